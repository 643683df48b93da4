/** The components that pages are made of. Their styles are in styles/parts.css. */
export * from "./action";
export * from "./buttons";
export * from "./dialog";
export * from "./fields";
export * from "./forms";
export * from "./lists";
export * from "./section";
export * from "./tabs";
