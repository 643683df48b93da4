/** Tabs that are links. */
import { useEffect, useRef } from "preact/hooks";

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
