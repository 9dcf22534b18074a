"""The one reader of time series, for prices and meters' exports alike. See docs/time-series.md.

`grid` finds the rows, whatever the layout; `times` reads each row's time, with `cells`; and `zones`
turns local times to UTC.
"""
