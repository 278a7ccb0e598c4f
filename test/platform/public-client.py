"""Drives a server, and through it a real agent, with the public Platform client as it is published."""

import inspect
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import miru_platform_sdk as sdk

SCHEMA = "type: object\nrequired: [max_speed]\nproperties:\n  max_speed: {type: number, maximum: 5}\n"
FILE = Path(os.environ["AGENT_ROOT"]) / "srv/miru/configs/motion.yaml"

client = sdk.Miru()
called = set()


def record_calls():
    """Notes which methods run, and gives the names of all that there are."""
    names = set()
    for resource_name, resource in inspect.getmembers(client, lambda member: type(member).__name__.endswith("Resource")):
        for name, method in inspect.getmembers(resource, inspect.ismethod):
            if not name.startswith("_"):
                names.add(f"{resource_name}.{name}")
                setattr(resource, name, noting(f"{resource_name}.{name}", method))
    return names


def noting(name, method):
    def call(*args, **kwargs):
        called.add(name)
        return method(*args, **kwargs)

    return call


def until(what, probe):
    deadline = time.monotonic() + 60
    while not probe():
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.02)


def refusal(error, call, **arguments):
    try:
        call(**arguments)
    except error as caught:
        return caught.body["error"]
    raise AssertionError(f"expected {error.__name__}")


def ids(page):
    return [item.id for item in page.data]


# The client then refuses any answer that does not fit its own models.
client._strict_response_validation = True
methods = record_calls()
assert client.principal.self().object == "principal"

commit = client.git_commits.create(sha="a1b2c3d4", message="Add motion", origin="https://github.com/acme/robot.git")
assert client.git_commits.retrieve(commit.id).repository_owner == "acme"
assert ids(client.git_commits.list(sha=["a1b2c3d4", "ffff"])) == [commit.id]

config_type = client.config_types.create(name="Drive", slug="motion")
client.config_types.update(config_type.id, name="Motion")
assert client.config_types.retrieve(config_type.id).name == "Motion"
assert client.config_types.list(slug=["motion"], expand=["total_count"]).total_count == 1

schema = client.config_schemas.create(
    config_type_ref={"slug": "motion"},
    language="jsonschema",
    format="yaml",
    documents=[{"name": "motion.yaml", "data": SCHEMA}],
    git_commit={"commit_ref": {"sha": commit.sha}, "schema_filepaths": ["schemas/motion.yaml"]},
)
assert client.config_schemas.retrieve(schema.id, expand=["documents", "config_type"]).documents[0].data == SCHEMA
assert ids(client.config_schemas.list(config_type_id=[config_type.id])) == [schema.id]

release = client.releases.create(version="v1.0.0", config_schema_ids=[schema.id], git_commit_ref={"id": commit.id})
assert client.releases.retrieve(release.id, expand=["config_schemas"]).config_schemas[0].id == schema.id
assert ids(client.releases.list(version=["v1.0.0"], order_by=["created_at:asc", "id:desc"])) == [release.id]


def instance(speed):
    content = {"format": "yaml", "data": f"max_speed: {speed}\n"}
    return client.config_instances.create(config_schema_id=schema.id, content=content)


slow, fast = instance("1.0"), instance("2.0")
assert "/max_speed" in refusal(sdk.BadRequestError, instance, speed="40.0")["message"]
assert client.config_instances.retrieve(slow.id, expand=["content"]).content.data == "max_speed: 1.0\n"
assert client.config_instances.download(fast.id, disposition="attachment").read() == b"max_speed: 2.0\n"
assert ids(client.config_instances.list(id=[slow.id, fast.id], limit=1, offset=1)) == [slow.id]

site = client.groups.create(name="site")
line = client.groups.create(name="line", parent_id=site.id, expand=["parent"])
assert line.parent.id == site.id
client.groups.update(line.id, name="line-3")
assert client.groups.move(line.id, parent_id=None).parent_id is None
assert client.groups.retrieve(line.id).name == "line-3"
assert ids(client.groups.list(order_by=["name:asc"])) == [line.id, site.id]

(cart,) = client.devices.list(name=["cart"]).data
until("a ping", lambda: client.devices.ping(cart.id, timeout_nanos=5_000_000_000).code == "success")
spare = client.devices.create(name="new")
assert client.devices.update(spare.id, name="spare").status == "inactive"
token = client.provisioning_tokens.create().token
subprocess.run(json.loads(os.environ["ACTIVATE"]) + ["--token", token, "--name", "spare"], check=True, capture_output=True)
assert client.devices.retrieve(spare.id).status != "inactive"
assert refusal(sdk.NotFoundError, client.devices.retrieve, device_id="dvc_none")["code"] == "not_found"


def deployment(chosen, status, **more):
    return client.deployments.create(
        device_id=cart.id, release_id=release.id, config_instance_ids=[chosen.id], description="", target_status=status, **more
    )


def wait_for(sent, text):
    until("the deployment", lambda: client.deployments.retrieve(sent.id).status == "deployed")
    assert FILE.read_text() == text


overtaken = deployment(fast, "staged")
first = deployment(slow, "deployed", parent_id=None)
wait_for(first, "max_speed: 1.0\n")
assert refusal(sdk.ConflictError, deployment, chosen=fast, status="deployed", parent_id=None)["code"] == "parent_mismatch"
assert ids(client.deployments.list(activity_status=["drifted", "staged"])) == [overtaken.id]
assert ids(client.deployments.list_drifts(overtaken.id, expand=["device"])) == [first.id]
assert client.deployments.archive(overtaken.id).status == "archived"
second = deployment(fast, "staged", parent_id=first.id)
assert client.deployments.deploy(second.id, expand=["parent", "config_instances", "release"]).parent.id == first.id
wait_for(second, "max_speed: 2.0\n")
assert client.devices.retrieve(cart.id, expand=["current_deployment", "current_release"]).current_deployment.id == second.id

json.dump({"methods": len(methods), "not_called": sorted(methods - called)}, sys.stdout)
