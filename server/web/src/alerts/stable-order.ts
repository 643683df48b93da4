/** Holds the order of a list of alerts while it is being touched. */
import { useEffect, useRef, useState } from "preact/hooks";
import type { Alert } from "../feed";

/** After the last touch or movement of the mouse. */
const HOLD_MS = 2000;
/** However busy the pointer is, a more pressing alert takes its place within this. */
const HOLD_AT_MOST_MS = 6000;
/** A finger on its way cannot be seen. A tap this soon after a change was aimed before it. */
export const REACTION_MS = 500;

export function useStableOrder(wanted: readonly Alert[]) {
  const state = useRef({
    shown: [] as readonly Alert[],
    touchedAt: -Infinity,
    pressed: false,
    heldSince: Infinity,
    movedAt: new Map<number, number>(),
  }).current;
  const [, redraw] = useState(0);
  const time = performance.now();

  const current = new Map(wanted.map((alert) => [alert.id, alert]));
  const known = new Set(state.shown.map(({ id }) => id));
  // Each keeps its place, one that has gone leaves its card behind, and newcomers wait at the end.
  const kept = [
    ...state.shown.map((alert): Alert => current.get(alert.id) ?? { ...alert, state: "resolved" }),
    ...wanted.filter(({ id }) => !known.has(id)),
  ];
  const inOrder = kept.every(({ id }, index) => id === wanted[index]?.id);
  state.heldSince = Math.min(state.heldSince, time);
  const touched = state.pressed || time - state.touchedAt < HOLD_MS;
  const held = !inOrder && touched && time - state.heldSince < HOLD_AT_MOST_MS;

  const shown = held ? kept : wanted;
  for (const [index, { id }] of shown.entries())
    if ((state.shown[index]?.id ?? id) !== id) state.movedAt.set(id, time);
  if (!held) state.heldSince = Infinity;
  state.shown = shown;

  useEffect(() => {
    if (!held) return;
    const timer = setInterval(() => redraw((count) => count + 1), 250);
    return () => clearInterval(timer);
  }, [held]);

  const touch = (event: PointerEvent) => {
    state.touchedAt = performance.now();
    state.pressed = event.buttons > 0 && event.type !== "pointerleave";
  };
  return {
    shown,
    /** To spread on the element around the list. */
    handlers: { onPointerDown: touch, onPointerMove: touch, onPointerUp: touch, onPointerLeave: touch },
    /** Whether this alert has only just taken another's place. */
    justMoved: (id: number) => performance.now() - (state.movedAt.get(id) ?? -Infinity) < REACTION_MS,
  };
}
