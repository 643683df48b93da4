/** The form fields for the home's name and time zone. */
import { NameField, Select } from "../ui/fields";
export function HomeFields({ name, zone }: { name?: string; zone?: string }) {
  const chosen = zone ?? Intl.DateTimeFormat().resolvedOptions().timeZone;
  const zones = [...new Set([...Intl.supportedValuesOf("timeZone"), "UTC", chosen])].sort();
  return (
    <>
      <NameField label="The home's name" name="home" defaultValue={name} maxLength={100} />
      <Select label="Time zone" name="time_zone">
        {zones.map((each) => (
          <option key={each} value={each} selected={each === chosen}>
            {each.replaceAll("_", " ")}
          </option>
        ))}
      </Select>
    </>
  );
}
