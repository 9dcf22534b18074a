"""The one reader of time series, for prices and exports. See docs/reference/time-series.md.

`grid` finds the rows, whatever the layout; `times` reads each row's time, with `cells`; and `zones`
turns local times to UTC.
"""
