import { posix } from "node:path";
import { diffValues } from "../../document/diff.ts";
import { didYouMean } from "../../document/nearest.ts";
import { parseDocument } from "../../document/parse.ts";
import { toPointer } from "../../document/pointer.ts";
import { error, InputError, isError, listNames, type Problem, warning } from "../../document/problem.ts";
import type { Config } from "../../fleet/model.ts";
import type { CreateConfigInstanceRequest } from "../../protocol/config-instance.ts";
import { readBooleans } from "../../schema/booleans.ts";
import { checkWellFormed } from "../../schema/opaque/well-formed.ts";
import type { InstanceFormat, Slot } from "../../schema/schema.ts";
import { fieldChanges } from "../audit/fields.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { uploadedText } from "../schemas/push.ts";
import { loadConfig } from "../schemas/store.ts";
import { putContent } from "../store/contents.ts";
import { transaction } from "../store/transaction.ts";
import { ensureInstance, findInstanceId } from "./store.ts";

function slotOf({ slots, configType }: Config, key: string | undefined): Slot {
  const slot = key === undefined && slots.length === 1 ? slots[0] : slots.find((slot) => slot.key === key);
  if (slot) return slot;
  const keys = slots.map((slot) => slot.key);
  const found = key === undefined ? "none" : `"${key}"${didYouMean(key, keys)}`;
  throw new InputError(`expected a slot_key (${listNames(keys, 20)}), found ${found}`, { config_type: configType });
}

/** JSON is also JSONC and YAML. */
function checkFormat({ format, configType }: Config, given: InstanceFormat): void {
  if (given === format || (given === "json" && (format === "jsonc" || format === "yaml"))) return;
  throw new InputError(`expected content in the schema's instance format, ${format}, found ${given}`, {
    config_type: configType,
  });
}

/** The text goes to the robot as it is, so it must be valid as it is: no default is filled in. */
async function checkText({ schema, format }: Config, file: string, text: string): Promise<Problem[]> {
  if (schema.source.language === "opaque" || format === "xml" || format === "text") {
    return checkWellFormed(format, text).map(({ message }) => error(message, { file }));
  }
  const document = readBooleans(parseDocument(text, { file, format }), schema.root);
  const [checked] = await schema.check([document.value]);
  if (!checked) throw new Error("the schema gave no verdict");
  const problems = checked.violations.map(({ path, message }) =>
    error(message, { file, line: document.lineOf(path), path: toPointer(path) }),
  );
  const completed =
    problems.length > 0 ? [] : diffValues(document.value, checked.value).filter(({ before }) => before === undefined);
  if (completed.length > 0) {
    const paths = listNames(completed.map(({ path }) => toPointer(path)));
    problems.push(warning(`the schema would fill in ${paths}, but the file is delivered as it was sent`, { file }));
  }
  return [...problems, ...document.warnings];
}

/** The same content for the same slot is the same instance. */
export async function createInstance(
  ctx: Context,
  cause: Cause,
  { config_schema_id: schemaId, slot_key, content }: CreateConfigInstanceRequest,
): Promise<{ id: string; warnings: Problem[] }> {
  const config = await loadConfig(ctx, schemaId);
  const slot = slotOf(config, slot_key);
  checkFormat(config, content.format);
  const file = posix.basename(slot.filepath);
  const text = uploadedText(content.data, file);
  const problems = (await checkText(config, file, text)).map((problem) => ({
    ...problem,
    config_type: config.configType,
  }));
  if (problems.some(isError)) throw new InputError(problems);

  return transaction(ctx, () => {
    const hash = putContent(ctx, text);
    const known = findInstanceId(ctx, schemaId, slot.key, hash);
    if (known) return { id: known, warnings: problems };
    const id = ensureInstance(ctx, schemaId, slot.key, hash);
    const changes = fieldChanges({}, { config_type: config.configType, slot_key: slot.key, hash });
    recordAudit(ctx, cause, { action: "config_instance.created", subjectId: id, changes });
    return { id, warnings: problems };
  });
}
