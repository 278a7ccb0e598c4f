import { UPLOAD_BODY_BYTES } from "./body.ts";
import { invalidRequest } from "./check.ts";

/** Counts the files that go into one page of a list, and refuses once they are more than a request may hold. */
export function fileCounter(): (files: readonly ({ readonly data: string } | undefined)[]) => void {
  let length = 0;
  return (files) => {
    for (const file of files) length += file?.data.length ?? 0;
    if (length > UPLOAD_BODY_BYTES)
      throw invalidRequest("this page would hold more than 64 MB of files; ask for a lower limit");
  };
}
