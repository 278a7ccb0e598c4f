@miru(config_type="network")

import "net"

address!: string & net.IPv4
port:     *7400 | int & >=1 & <=65535
