/** A card with a heading. */
import type { ComponentChildren } from "preact";
import { Problem } from "./action";

interface Props {
  title: string;
  about?: string;
  /** Stands opposite the title. */
  action?: ComponentChildren;
  problem?: string;
  class?: string;
  children: ComponentChildren;
}

export function Section({ title, about, action, problem, class: look = "", children }: Props) {
  return (
    <section class={`card padded ${look}`} aria-label={title}>
      <div class="card-head">
        <div>
          <h2>{title}</h2>
          {about && <small>{about}</small>}
        </div>
        {action}
      </div>
      <Problem text={problem} />
      {children}
    </section>
  );
}
