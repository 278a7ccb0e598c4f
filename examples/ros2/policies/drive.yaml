base: ../drive.params.yaml
