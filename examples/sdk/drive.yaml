max_speed: 0.8
