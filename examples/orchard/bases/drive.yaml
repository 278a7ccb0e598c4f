# Drive controller. The policy fills in what differs between robots.
robot_id: bench
control_rate_hz: 50

limits:
  max_speed: 1.0        # m/s
  headland_speed: 0.5   # m/s
  max_accel: 0.4
  max_slope_deg: 12.0

wheels:
  radius: 0.2
  track_width: 0.8
  steering_trim_deg: 0.0

row_following:
  source: gnss
  row_spacing: 3.5
  gains: [1.2, 0.0, 0.15]

obstacles:
  stop_distance: 1.5    # a picker on a ladder needs room
  sound_horn: false
