import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { childOf, isList, isMap, type Value, type ValueMap } from "../../src/document/value.ts";
import { parseValue, printOptional, printValue } from "../../src/document/value-text.ts";
import { type Option, SelectField, Switch, TextField } from "../ui/fields.tsx";
import { asTyped } from "./field-row.tsx";
import { printMap, quickProblem, readMap, readTyped } from "./metadata.ts";
import { YamlField } from "./yaml.tsx";

interface KeyFieldProps {
  readonly name: string;
  readonly schema: Value | undefined;
  readonly required: boolean;
  readonly value: Value | undefined;
  readonly onChange: (value: Value | undefined) => void;
}

function KeyField({ name, schema, required, value, onChange }: KeyFieldProps): VNode {
  const [first] = useState(value);
  const printed = printOptional(value);
  // What is typed is kept as typed: `1.` on the way to `1.5` must not turn into `1.0`.
  const [typed, setTyped] = useState(asTyped(printed));
  const [description, choices] = [childOf(schema, "description"), childOf(schema, "enum")];
  const hint = typeof description === "string" ? description : undefined;
  if (isList(choices)) {
    const options = choices.map((choice): Option => [printValue(choice), asTyped(printValue(choice))]);
    const choose = (text: string): void => onChange(text === "" ? undefined : parseValue(text));
    return (
      <SelectField
        label={name}
        hint={hint}
        value={printed ?? ""}
        options={[["", "not set"], ...options]}
        onChange={choose}
      />
    );
  }
  const type = (text: string): void => {
    setTyped(text);
    onChange(readTyped(text, schema, first));
  };
  const error = value === undefined ? undefined : quickProblem(value, schema);
  return (
    <TextField
      label={name}
      hint={hint}
      error={error}
      value={typed}
      onChange={type}
      placeholder="not set"
      required={required && value === undefined}
    />
  );
}

/** Metadata as a form made from its schema and its keys, or as YAML. `text` is YAML. */
export function MetadataField({
  text,
  schema: schemaText,
  onChange,
}: {
  text: string;
  schema: string | null;
  onChange: (text: string) => void;
}): VNode {
  const schema = useMemo(() => (schemaText === null ? undefined : parseValue(schemaText)), [schemaText]);
  const [properties, required] = [childOf(schema, "properties"), childOf(schema, "required")];
  const map = readMap(text);
  const keysOf = (from: ValueMap | undefined): string[] => [
    ...new Set([...(isMap(properties) ? properties.keys() : []), ...(from?.keys() ?? [])]),
  ];
  const fitsForm =
    map !== undefined &&
    keysOf(map).length > 0 &&
    [...map.values()].every((value) => !isMap(value) && !String(value).includes("\n"));
  const [keys, setKeys] = useState(fitsForm ? keysOf(map) : undefined);
  const set = (key: string, value: Value | undefined): void => {
    const next = new Map(map);
    if (value === undefined) next.delete(key);
    else next.set(key, value);
    onChange(printMap(next));
  };
  return (
    <div class="stack tight">
      <div class="row between">
        <span class="muted">{keys && "Metadata"}</span>
        <Switch
          label="Metadata editor"
          value={keys ? "form" : "text"}
          options={[
            ["form", "Form"],
            ["text", "Text"],
          ]}
          locked={keys || fitsForm ? undefined : "The form shows only a flat map"}
          onChange={(mode) => setKeys(mode === "form" ? keysOf(map) : undefined)}
        />
      </div>
      {keys?.map((key) => (
        <KeyField
          key={key}
          name={key}
          schema={childOf(properties, key)}
          required={isList(required) && required.includes(key)}
          value={map?.get(key)}
          onChange={(value) => set(key, value)}
        />
      )) ?? <YamlField label="Metadata" hint="A YAML map." text={text} onChange={onChange} />}
    </div>
  );
}
