# Drive controller. The policy fills in what differs between tugs.
robot_id: bench

limits:
  max_speed: 0.5   # m/s

wheels:
  radius: 0.1      # m
