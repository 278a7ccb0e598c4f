base: ../bases/drive.yaml
overrides:
  - name: identity
    values:
      robot_id: ${device.name}

  - name: chassis
    values:
      limits: { max_speed: "${tags.chassis.top_speed}" }
      wheels: { radius: "${tags.chassis.wheel_radius}" }

  - name: heavy-loads
    when: { chassis: [heavy] }
    values:
      mode: towing
      gains: [0.8, 0]
