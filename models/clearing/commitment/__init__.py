"""Level 1: which units run. docs/commitment.md has the formulation and the way it is solved.

The ramp rule of a thermal unit, with g its whole output and dt the period's hours:

    on in t-1 and in t      -ramp_down dt <= g(t) - g(t-1) <= ramp_up dt
    off in t-1, on in t     g(t) <= start_up_mw, and no ramp applies
    on in t-1, off in t     g(t-1) <= shut_down_mw, and no ramp applies

None is no limit, and the two MW limits do not scale with the period. Period 0 is the initial state,
so a unit above shut_down_mw there cannot be off in period 1; with no initial state, period 1 is
free. The day's last period is no shut-down. Units of other kinds have only the first line.

pglib-uc also ramps output above the minimum across a start or a stop. Its reader reproduces that
with start_up_mw = min(its limit, minimum + ramp_up), and shut_down_mw likewise.

In a province's level 1 alone, reserve r must be within reach too: g + r keeps to start_up_mw and
shut_down_mw, and g(t) - g(t-1) + r(t) dt <= ramp_up dt. At 60 minutes that is pglib-uc's rule.
"""
