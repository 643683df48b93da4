/** A choice that this browser keeps. */
import { type Signal, signal } from "@preact/signals";

/** The first of `choices` until another is chosen. Where storage is forbidden, it lasts as long as the page. */
export function storedChoice<const T extends string>(name: string, choices: readonly [T, ...T[]]): Signal<T> {
  const key = `stepward.${name}`;
  const value = signal(choices[0]);
  try {
    value.value = choices.find((choice) => choice === localStorage.getItem(key)) ?? choices[0];
    value.subscribe((chosen) => localStorage.setItem(key, chosen));
  } catch {}
  return value;
}
