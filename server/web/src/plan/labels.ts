/** Places labels beside their dots so that none covers a dot or another label. */

export interface Label {
  x: number;
  y: number;
  /** Its width and height in each form, the fullest first. */
  sizes: [number, number][];
  /** Shown in full even where it covers others. */
  forced: boolean;
}

export interface Placement {
  form: number;
  left: number;
  top: number;
}

type Box = [left: number, top: number, right: number, bottom: number];

function overlap(a: Box, b: Box): boolean {
  return a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
}

/** Earlier labels choose first. A label with no room gets null; its dot still has initials. */
export function placeLabels(
  labels: Label[],
  width: number,
  height: number,
  dotPx: number,
): (Placement | null)[] {
  const reach = dotPx / 2 + 2;
  const taken = labels.map(({ x, y }): Box => [x - reach + 2, y - reach + 2, x + reach - 2, y + reach - 2]);
  return labels.map(({ x, y, sizes, forced }) => {
    for (const [form, [w, h]] of sizes.entries()) {
      const sides = [
        [-w / 2, reach],
        [-w / 2, -reach - h],
        [reach, -h / 2],
        [-reach - w, -h / 2],
      ] as const;
      const inView = sides
        .map(([left, top]): Box => [x + left, y + top, x + left + w, y + top + h])
        .filter((box) => box[0] >= 0 && box[1] >= 0 && box[2] <= width && box[3] <= height);
      const clear = inView.find((box) => !taken.some((other) => overlap(box, other)));
      const box = clear ?? (forced ? inView[0] : undefined);
      if (box) {
        taken.push(box);
        return { form, left: box[0] - x, top: box[1] - y };
      }
    }
    return null;
  });
}
