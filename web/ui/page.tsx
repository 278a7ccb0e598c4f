import type { ComponentChildren, VNode } from "preact";
import { useEffect } from "preact/hooks";
import { useAddress } from "../app/address.ts";
import { Link } from "./button.tsx";

export type Place = readonly [to: string, label: ComponentChildren];

export function useTitle(title: string): void {
  useEffect(() => {
    document.title = `${title} · miru`;
  }, [title]);
}

interface PageProps {
  readonly title: string;
  readonly parent?: Place;
  readonly badges?: ComponentChildren;
  readonly about?: ComponentChildren;
  readonly actions?: ComponentChildren;
  readonly children: ComponentChildren;
}

export function Page({ title, parent, badges, about, actions, children }: PageProps): VNode {
  useTitle(title);
  return (
    <div class="page">
      <header>
        <div class="row">
          {parent && (
            <Link to={parent[0]} class="parent">
              {parent[1]}
            </Link>
          )}
          <h1>{title}</h1>
          {badges}
          <div class="row end">{actions}</div>
        </div>
        {about && <div class="muted">{about}</div>}
      </header>
      {children}
    </div>
  );
}

export function Tabs({ label, tabs, current }: { label: string; tabs: readonly Place[]; current?: string }): VNode {
  const { path } = useAddress();
  return (
    <nav class="tabs" aria-label={label}>
      {tabs.map(([to, name]) => (
        <Link key={to} to={to} current={to === (current ?? path)}>
          {name}
        </Link>
      ))}
    </nav>
  );
}

interface SectionProps {
  readonly title: ComponentChildren;
  readonly about?: ComponentChildren;
  readonly actions?: ComponentChildren;
  readonly children: ComponentChildren;
}

export function Section({ title, about, actions, children }: SectionProps): VNode {
  return (
    <section class="stack tight">
      <div class="row">
        <h2>{title}</h2>
        {about && <span class="muted">{about}</span>}
        <div class="row end">{actions}</div>
      </div>
      {children}
    </section>
  );
}

export function Facts({ facts }: { facts: Readonly<Record<string, ComponentChildren>> }): VNode {
  return (
    <dl class="facts">
      {Object.entries(facts).map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value ?? <span class="muted">None</span>}</dd>
        </div>
      ))}
    </dl>
  );
}
