version: 2

anchors:
  - &group {name: group_id, description: The balancing group.}
  - &member {name: member_id, description: A plant of it.}
  - &market {name: market, description: The market whose prices apply.}
  - &month {name: month, description: "The month's first day, in the market's zone."}
  - &day {name: day, description: The day in the market's zone.}
  - &hour {name: hour, description: "The start of the period's hour, in UTC."}
  - &time {name: time, description: "The period's start, in UTC."}
  - &minutes {name: minutes, description: The period's length.}
  - &day_ahead {name: day_ahead, description: The day-ahead price of a MWh.}
  - &imbalance {name: imbalance, description: The imbalance price of a MWh.}
  - &surplus {name: surplus, description: "What a MWh of surplus is paid: as published, else as computed."}
  - &shortfall {name: shortfall, description: "What a MWh of shortfall is charged: as published, else as computed."}
  - &computed_surplus {name: computed_surplus, description: "The lower of day-ahead and imbalance, less the margin."}
  - &computed_shortfall {name: computed_shortfall, description: "The higher of the two, plus the margin."}
  - &forecast {name: forecast_mwh, description: The member's own forecast.}
  - &actual {name: actual_mwh, description: "Its metered output, and what it was ordered not to produce."}
  - &alone {name: standalone_cost, description: The cost of its own error outside any group.}
  - &v1 {name: v1_cost, description: Its share among those who erred the group's way.}
  - &v2 {name: v2_cost, description: Its share by the size of each error.}
  - &cost {name: error_cost, description: What a perfect forecast would have earned the group more.}
  - &payment {name: imbalance_payment, description: Paid to the group for its imbalance. Negative when it pays.}

models:
  - name: price_quarters
    description: The latest of each price for each quarter-hour of the months being built.
    columns:
      - *market
      - *month
      - *day
      - {name: quarter, description: "The quarter-hour's start, in UTC."}
      - {name: minutes, description: The finest resolution among the prices of its hour.}
      - *day_ahead
      - *imbalance
      - *computed_surplus
      - *computed_shortfall
      - *surplus
      - *shortfall

  - name: member_figures
    description: The latest of each figure of a member, in the months being built.
    columns:
      - *member
      - *month
      - *hour
      - *time
      - *minutes
      - {name: figure, description: The column of the file.}
      - {name: mwh, description: Its value.}
      - {name: precedence, description: The place of its file in the order of arrival.}

  - name: group_grid
    description: Each group's periods in the months being built.
    columns:
      - *group
      - *market
      - *month
      - *hour
      - *time
      - *minutes
      - {name: clock, description: The period's start by the market's clock.}

  - name: prices
    description: Market results, each column from the latest file that gives it.
    data_tests:
      - has_one_row_per:
          name: a_market_has_one_price_a_period
          arguments: {key: [market, time], target_name: imbalances}
    columns:
      [*market, *month, *day, *time, *minutes, *day_ahead, *imbalance, *surplus, *shortfall,
       *computed_surplus, *computed_shortfall]

  - name: member_periods
    description: Every member in every period of its group. What is missing is null.
    columns:
      - *group
      - *member
      - *month
      - *day
      - *time
      - *forecast
      - *actual
      - {name: contracted_mwh, description: Sold under contracts; 0 where none is stated.}
      - {name: sold_mwh, description: "All that was sold, contracts included; the forecast where no sale is stated."}
      - {name: curtailed_mwh, description: The part of its output that it was ordered not to produce.}

  - name: group_periods
    description: The group's imbalance and its cost.
    data_tests:
      - holds:
          name: a_period_has_a_cost_or_a_reason_for_having_none
          arguments: {condition: (error_cost is null) = (left_out is not null), target_name: imbalances}
    columns:
      - *group
      - *month
      - *day
      - *time
      - *minutes
      - {name: minute_of_day, description: Its start by the market's clock.}
      - *day_ahead
      - *surplus
      - *shortfall
      - {name: missing_members, description: Those that lack a figure.}
      - {name: lacks_price, description: Whether a price is missing.}
      - {name: left_out, description: Why the period is not costed. Null if it is.}
      - {name: imbalance_mwh, description: "Output less sales, over all members."}
      - *cost
      - *payment

  - name: imbalances
    description: Each member's part in the periods that are costed.
    columns:
      - *group
      - *member
      - *month
      - *day
      - *time
      - *forecast
      - *actual
      - {name: imbalance_mwh, description: Output less what was sold.}
      - {name: error_mwh, description: Output less the member's own forecast.}
      - *alone
      - *v1
      - *v2

  - name: group_months
    description: The group's month. With no period costed it has no cost.
    columns:
      - *group
      - *month
      - {name: periods, description: All of the month's.}
      - {name: periods_left_out, description: Those that lack a figure or a price.}
      - *cost
      - *payment

  - name: allocation
    description: Each member's share of the month's cost, to the kopeck.
    data_tests:
      - shares_add_up:
          name: shares_add_up_to_the_groups_cost
    columns:
      [*group, *member, *month, *alone, *v1, *v2,
       {name: group_cost, description: The cost that is shared.}]
