/** The form fields for the home's name and time zone. */
import { NameField, Select } from "../ui";
export function HomeFields({ name, zone }: { name?: string; zone?: string }) {
  const chosen = zone ?? Intl.DateTimeFormat().resolvedOptions().timeZone;
  const zones = [...new Set([...Intl.supportedValuesOf("timeZone"), "UTC", chosen])].sort();
  const names = Object.fromEntries(zones.map((each) => [each, each.replaceAll("_", " ")]));
  return (
    <>
      <NameField label="The home's name" name="home" defaultValue={name} />
      <Select label="Time zone" name="time_zone" of={names} selected={chosen} />
    </>
  );
}
