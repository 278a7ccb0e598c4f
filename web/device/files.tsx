import type { VNode } from "preact";
import type { Device } from "../../src/protocol/device.ts";
import type { DeviceFile } from "../../src/protocol/device-file.ts";
import { useLoad } from "../api/query.ts";
import { requestAll } from "../api/request.ts";
import { at, useParameter } from "../app/address.ts";
import { FileEditor } from "../edit/file-editor.tsx";
import { fileName } from "../ui/changes.tsx";
import { Empty, Loaded } from "../ui/loaded.tsx";

export function Files({ device }: { device: Device }): VNode {
  const wanted = useParameter("file");
  // The files come with the device as it was when they were asked for: its version is the precondition of an edit.
  const answer = useLoad(
    device.id,
    async () => ({ device, files: await requestAll<DeviceFile>(at`/devices/${device.id}/files?expand=fields`) }),
    `${device.version} ${device.target_deployment_id}`,
  );
  return (
    <Loaded answer={answer}>
      {({ device: { version }, files }) => {
        const file = files.find((each) => fileName(each) === wanted) ?? files[0];
        if (!file)
          return (
            <Empty title="No files yet">It gets its files once a fleet folder with a policy for it is applied.</Empty>
          );
        return <FileEditor device={{ ...device, version }} file={file} names={files.map(fileName)} />;
      }}
    </Loaded>
  );
}
