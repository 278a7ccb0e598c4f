import type { ComponentChildren, VNode } from "preact";
import { at, navigate, type Query, urlOf, withQuery } from "../app/address.ts";
import { Icon, type IconName } from "./icon.tsx";

interface ButtonProps {
  readonly kind?: "primary" | "danger" | "quiet";
  readonly icon?: IconName;
  /** Its name, where it has no text or the text needs its context. */
  readonly label?: string;
  readonly submit?: boolean;
  readonly busy?: boolean;
  readonly disabled?: boolean;
  readonly onClick?: () => void;
  readonly children?: ComponentChildren;
}

export function Button({ kind, icon, label, submit, busy, disabled, onClick, children }: ButtonProps): VNode {
  return (
    <button
      type={submit ? "submit" : "button"}
      class={`button ${kind ?? ""} ${children ? "" : "square"}`}
      aria-label={label}
      title={label}
      aria-busy={busy}
      disabled={disabled}
      onClick={onClick}
    >
      {icon && <Icon name={icon} />}
      {children}
    </button>
  );
}

interface LinkProps {
  readonly to: string;
  readonly class?: string;
  readonly current?: boolean;
  readonly children: ComponentChildren;
}

export function Link({ to, current, ...rest }: LinkProps): VNode {
  const follow = (event: MouseEvent): void => {
    if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    navigate(to);
  };
  return <a href={urlOf(to)} onClick={follow} aria-current={current ? "page" : undefined} {...rest} />;
}

export function DeviceLink({ name, query = {} }: { name: string; query?: Query }): VNode {
  return (
    <Link to={withQuery(at`/devices/${name}`, query)} class="name">
      {name}
    </Link>
  );
}
