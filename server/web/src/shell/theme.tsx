/** Light or dark: as the system has it, unless chosen here. */
import { computed, signal } from "@preact/signals";
import { Moon, Sun } from "lucide-preact";
import { storedChoice } from "../stored-choice";
import { IconButton } from "../ui";

const prefersDark = matchMedia("(prefers-color-scheme: dark)");
const systemDark = signal(prefersDark.matches);
prefersDark.addEventListener("change", () => {
  systemDark.value = prefersDark.matches;
});

const chosen = storedChoice("theme", ["system", "light", "dark"]);
const system = computed(() => (systemDark.value ? "dark" : "light"));
const theme = computed(() => (chosen.value === "system" ? system.value : chosen.value));
theme.subscribe((name) => {
  document.documentElement.dataset.theme = name;
});

/** Switching back to what the system has follows the system again. */
export function ThemeSwitch() {
  const other = theme.value === "dark" ? "light" : "dark";
  const words = `Switch to the ${other} theme`;
  return (
    <IconButton
      label={words}
      icon={other === "dark" ? Moon : Sun}
      onClick={() => {
        chosen.value = other === system.value ? "system" : other;
      }}
    />
  );
}
