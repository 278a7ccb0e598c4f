services:
  miru:
    build: .
    restart: unless-stopped
    environment:
      # Inside a container the server cannot guess it.
      MIRU_PUBLIC_HOST: ${MIRU_PUBLIC_HOST:?set it to the name or address by which robots reach this machine}
    ports: ["8443:8443", "8883:8883"]
    volumes: ["data:/data"]
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    ulimits:
      nofile: 262144
      core: 0

volumes:
  data:
