/** Tabs: links to the parts of a page, or buttons of which one is pressed. */
import type { ComponentChildren, FunctionComponent } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { route } from "../route";

interface Props {
  label: string;
  tabs: { href: string; name: string }[];
  /** The `href` of the one that is shown. */
  current: string;
}

/** The parts of a page, each with an address of its own. */
export function Tabs({ label, tabs, current }: Props) {
  const bar = useRef<HTMLElement>(null);
  useEffect(() => {
    const chosen = bar.current?.querySelector<HTMLElement>("[aria-current]");
    if (bar.current && chosen) bar.current.scrollLeft = chosen.offsetLeft - bar.current.clientWidth / 3;
  }, [current]);
  return (
    <nav ref={bar} class="tabs lined" aria-label={label}>
      {tabs.map(({ href, name }) => (
        <a key={href} href={href} aria-current={href === current ? "page" : undefined}>
          {name}
        </a>
      ))}
    </nav>
  );
}

export interface Tab {
  slug: string;
  name: string;
  /** Is given the rest of the address. */
  Page: FunctionComponent<{ path: string[] }>;
}

/** The tabs of a section such as `#/setup`, and the one that the address names, or else the first. */
export function TabbedPages({ label, tabs }: { label: string; tabs: [Tab, ...Tab[]] }) {
  const [section, slug, ...path] = route.value;
  const shown = tabs.find((tab) => tab.slug === slug) ?? tabs[0];
  const link = (tab: Tab) => ({ href: `#/${section}${tab.slug && "/"}${tab.slug}`, name: tab.name });
  return (
    <>
      {tabs.length > 1 && <Tabs label={label} current={link(shown).href} tabs={tabs.map(link)} />}
      <shown.Page key={shown.slug} path={path} />
    </>
  );
}

interface TogglesProps<T> {
  label: string;
  of: readonly T[];
  name?: (value: T) => ComponentChildren;
  chosen?: T;
  choose: (value: T) => void;
  class?: string;
}

export function Toggles<T>({ label, of, name = String, chosen, choose, class: look = "" }: TogglesProps<T>) {
  return (
    <fieldset class={`tabs ${look}`} aria-label={label}>
      {of.map((value, index) => (
        <button key={index} type="button" aria-pressed={value === chosen} onClick={() => choose(value)}>
          {name(value)}
        </button>
      ))}
    </fieldset>
  );
}
