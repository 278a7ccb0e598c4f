import type { ComponentChildren, VNode } from "preact";
import { useId } from "preact/hooks";
import { setQuery, useParameter } from "../app/address.ts";
import { Icon } from "./icon.tsx";

export function Form({ onSubmit, children }: { onSubmit: () => void; children: ComponentChildren }): VNode {
  const submit = (event: Event): void => {
    event.preventDefault();
    event.stopPropagation();
    onSubmit();
  };
  return (
    <form class="stack" onSubmit={submit}>
      {children}
    </form>
  );
}

interface FieldProps {
  readonly label: string;
  readonly hint?: string;
  readonly value: string;
  readonly onChange: (value: string) => void;
}

interface TextFieldProps extends FieldProps {
  readonly error?: string;
  readonly type?: "password" | "date" | "url";
  readonly placeholder?: string;
  readonly autocomplete?: string;
  readonly pattern?: string;
  readonly minLength?: number;
  readonly maxLength?: number;
  readonly required?: boolean;
  readonly readOnly?: boolean;
}

export function TextField({ label, hint, error, onChange, type, ...input }: TextFieldProps): VNode {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <input
        id={id}
        type={(type ?? "text") as "text"}
        autocomplete="off"
        aria-describedby={`${id}-hint`}
        aria-invalid={error !== undefined}
        onInput={(event) => onChange(event.currentTarget.value)}
        {...input}
      />
      <small id={`${id}-hint`} class={error ? "error" : "muted"}>
        {error ?? hint}
      </small>
    </div>
  );
}

/** A value, or a value with the words to show for it. */
export type Option = string | readonly [value: string, label: string];

interface SelectProps extends FieldProps {
  readonly options: readonly Option[];
  readonly id?: string;
}

export function Select({ label, value, options, onChange, id }: SelectProps): VNode {
  const pairs = options.map((option) => (typeof option === "string" ? ([option, option] as const) : option));
  if (!pairs.some(([each]) => each === value)) pairs.push([value, value]);
  return (
    <select id={id} aria-label={label} value={value} onChange={(event) => onChange(event.currentTarget.value)}>
      {pairs.map(([each, words]) => (
        <option key={each} value={each}>
          {words}
        </option>
      ))}
    </select>
  );
}

export function SelectField({ hint, ...select }: SelectProps): VNode {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{select.label}</label>
      <Select id={id} {...select} />
      <small class="muted">{hint}</small>
    </div>
  );
}

/** A choice that is kept in the address. */
export function Filter({ name, label, options }: { name: string; label: string; options: readonly Option[] }): VNode {
  const change = (value: string): void => setQuery({ [name]: value });
  return (
    <Select
      label={label}
      value={useParameter(name)}
      onChange={change}
      options={[["", `Any ${label.toLowerCase()}`], ...options]}
    />
  );
}

/** Text that is kept in the address. */
export function Search({ name, label }: { name: string; label: string }): VNode {
  return (
    <div class="search">
      <Icon name="search" />
      <input
        type="search"
        aria-label={label}
        placeholder={label}
        autocomplete="off"
        value={useParameter(name)}
        onInput={(event) => setQuery({ [name]: event.currentTarget.value })}
      />
    </div>
  );
}

export function Checkbox({
  checked,
  onChange,
  children,
}: {
  checked: boolean;
  onChange: (checked: boolean) => void;
  children: ComponentChildren;
}): VNode {
  return (
    <label class="checkbox">
      <input type="checkbox" checked={checked} onChange={(event) => onChange(event.currentTarget.checked)} />
      <span>{children}</span>
    </label>
  );
}

interface ChecklistProps<T extends string> {
  readonly label: string;
  readonly options: readonly T[];
  readonly chosen: readonly T[];
  readonly onChange: (chosen: T[]) => void;
}

export function Checklist<T extends string>({ label, options, chosen, onChange }: ChecklistProps<T>): VNode {
  const toggle = (option: T, on: boolean): void =>
    onChange(on ? [...chosen, option] : chosen.filter((each) => each !== option));
  return (
    <fieldset class="checklist">
      <legend>{label}</legend>
      {options.map((option) => (
        <Checkbox key={option} checked={chosen.includes(option)} onChange={(on) => toggle(option, on)}>
          {option}
        </Checkbox>
      ))}
    </fieldset>
  );
}

interface SwitchProps<T extends string> {
  readonly label: string;
  readonly value: T;
  readonly options: readonly (readonly [T, string])[];
  readonly onChange: (value: T) => void;
  /** Why only the present choice can be had. */
  readonly locked?: string;
}

export function Switch<T extends string>({ label, value, options, onChange, locked }: SwitchProps<T>): VNode {
  return (
    <fieldset class="switch" aria-label={label} title={locked}>
      {options.map(([each, words]) => (
        <button
          key={each}
          type="button"
          aria-pressed={each === value}
          disabled={locked !== undefined && each !== value}
          onClick={() => onChange(each)}
        >
          {words}
        </button>
      ))}
    </fieldset>
  );
}
