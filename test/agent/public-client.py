"""Calls every method of miru-device-sdk, with strict validation, and prints what came back."""

import asyncio
import json

from miru_device_sdk import AsyncMiru, Miru, NotFoundError


def is_missing(call):
    try:
        call()
    except NotFoundError as error:
        return error.body["error"]["code"]


async def current_deployment_id():
    return (await AsyncMiru(_strict_response_validation=True).deployments.current()).id


client = Miru(_strict_response_validation=True, max_retries=0)
deployment = client.deployments.current()
release = client.releases.current()
with client.events.stream(after=0, types=["deployment.deployed", "deployment.removed"]) as stream:
    event = next(iter(stream))
calibration = {"component": "arm", "content": {"data": "{}", "format": "json"}}

answers = {
    "agent.health": client.agent.health().status,
    "agent.version": client.agent.version().api_version,
    "calibrations.create": is_missing(lambda: client.calibrations.create(**calibration)),
    "deployments.current": [deployment.id, asyncio.run(current_deployment_id())],
    "deployments.retrieve": client.deployments.retrieve(deployment.id).status,
    "device.retrieve": client.device.retrieve().name,
    "device.sync": client.device.sync().code,
    "events.stream": [event.id, event.type],
    "file_rules.retrieve": is_missing(lambda: client.file_rules.retrieve("rule")),
    "git_commits.retrieve": client.git_commits.retrieve(release.git_commit_id).message,
    "releases.current": release.id,
    "releases.retrieve": client.releases.retrieve(release.id).id,
}
methods = [
    f"{name}.{method}"
    for name in dir(client)
    if not name.startswith("_") and type(getattr(client, name)).__name__.endswith("Resource")
    for method in vars(type(getattr(client, name)))
    if not method.startswith(("_", "with_"))
]
print(json.dumps({"answers": answers, "methods": sorted(methods)}))
