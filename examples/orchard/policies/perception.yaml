overrides:
  - name: crop
    values:
      classes: [person, ladder, "${tags.block.crop}"]

  - name: store
    values:
      upload:
        prefix: images/${device.metadata.serial}

  - name: scouting
    when: { chassis: [scout] }
    values: { model: large, fps: 30 }

  - name: no-images-of-visitors
    when: { block: [pick-your-own] }
    values:
      upload: { enabled: false }
