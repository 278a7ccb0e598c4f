# @miru(config_type="network")
import net

schema Network:
    address: str
    port: int = 7400

    check:
        net.is_IPv4(address)
        1 <= port <= 65535
