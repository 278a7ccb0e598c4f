"""Does what test/sdk/driver.ts asks, through the Python SDK."""

import contextlib
import sys
import threading

import miru

holds = []
config = None
watch = None
printing = threading.Lock()


def say(*fields):
    texts = (str(field).lower() if isinstance(field, bool) else "" if field is None else str(field) for field in fields)
    with printing:
        print("\x1f".join(texts).replace("\n", "\x1e"), flush=True)


def follow(changes):
    global config
    for change in changes:
        config = change.config
        say("change", *change.changed)


READERS = {
    "type": lambda param: [param.type],
    "path": lambda param: [param.path],
    "bool": lambda param: [param.as_bool()],
    "int": lambda param: [param.as_int()],
    "uint": lambda param: [param.as_int()],
    "float": lambda param: [param.as_float()],
    "string": lambda param: [param.as_string()],
    "list": lambda param: [item.path for item in param.as_list()],
    "map": lambda param: list(param.as_map()),
}


def run(command, *args):
    global config, watch
    if command == "file":
        config = miru.from_file(*args)
    elif command == "agent":
        schema, config_type, slot, socket = (arg or None for arg in args[:4])
        config = miru.from_agent(schema, config_type=config_type, slot=slot, socket=socket, wait=float(args[4]))
    elif command == "about":
        names = "config_type slot filepath schema_digest source content deployment_id local_edit awaiting_confirmation"
        return [getattr(config, name) for name in names.split()] + config.warnings
    elif command == "has":
        return [config.has(args[0])]
    elif command == "get":
        param = config
        for path in args[1:]:
            param = param.param(path)
        return READERS[args[0]](param)
    elif command == "watch":
        changes = config.watch(on_error=lambda error: say("problem", error.code, error))
        watch = changes, threading.Thread(target=follow, args=(changes,), daemon=True)
        watch[1].start()
    elif command == "unwatch":
        watch[0].close()
        watch[1].join()
    elif command == "hold":
        holds.append((config or miru).hold(args[0], ttl=float(args[1]), reason=args[2] or None))
        return [holds[-1].deployment_id, holds[-1].checking]
    elif command == "held":
        return [holds[-1].held]
    elif command == "release":
        with contextlib.suppress(LookupError), holds.pop():
            raise LookupError
    elif command == "healthy":
        return [config.report_healthy()]
    elif command == "unhealthy":
        return [config.report_unhealthy(args[0])]
    return []


for line in sys.stdin:
    try:
        say("ok", *run(*line[:-1].split("\x1f")))
    except miru.Error as error:
        say("error", error.code, error)
