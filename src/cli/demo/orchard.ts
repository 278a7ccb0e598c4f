import driveBase from "../../../examples/orchard/bases/drive.yaml" with { type: "text" };
import devices from "../../../examples/orchard/devices.yaml" with { type: "text" };
import drivePolicy from "../../../examples/orchard/policies/drive.yaml" with { type: "text" };
import perceptionPolicy from "../../../examples/orchard/policies/perception.yaml" with { type: "text" };
import driveSchema from "../../../examples/orchard/schemas/drive.yaml" with { type: "text" };
import perceptionSchema from "../../../examples/orchard/schemas/perception.yaml" with { type: "text" };
import block from "../../../examples/orchard/tags/block.yaml" with { type: "text" };
import chassis from "../../../examples/orchard/tags/chassis.yaml" with { type: "text" };

/** examples/orchard, inside the executable. */
export const ORCHARD: Readonly<Record<string, string>> = {
  "bases/drive.yaml": driveBase,
  "devices.yaml": devices,
  "policies/drive.yaml": drivePolicy,
  "policies/perception.yaml": perceptionPolicy,
  "schemas/drive.yaml": driveSchema,
  "schemas/perception.yaml": perceptionSchema,
  "tags/block.yaml": block,
  "tags/chassis.yaml": chassis,
};
