/**:
  ros__parameters:
    max_speed: 1.0 # m/s
    max_range: .inf
    wheels: 4
