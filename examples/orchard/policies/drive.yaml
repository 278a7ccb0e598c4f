base: ../bases/drive.yaml
overrides:
  - name: identity
    values:
      robot_id: ${device.name}
      wheels:
        steering_trim_deg: ${device.metadata.steering_trim_deg}

  - name: chassis
    values:
      limits:
        max_speed: ${tags.chassis.top_speed}
      wheels:
        radius: ${tags.chassis.wheel_radius}
        track_width: ${tags.chassis.track_width}

  - name: block
    values:
      row_following:
        row_spacing: ${tags.block.row_spacing}

  # Hail nets hide the sky from the GNSS antenna.
  - name: under-nets
    when: { block: [cherry-terraces] }
    values:
      row_following: { source: lidar }

  - name: near-visitors
    when: { block: [pick-your-own] }
    values:
      limits: { max_speed: 0.6 }
      obstacles: { stop_distance: 3, sound_horn: true }
