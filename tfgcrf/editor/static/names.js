// What an album's entry is called, on the page and in a download.

export function labelOf({ folder, name, page, pages, shot }) {
  const part = shot ? `, shot ${shot}` : pages > 1 ? `, page ${page}` : "";
  return `${folder ? `${folder}/` : ""}${name}${part}`;
}

export const stemOf = ({ name }) => name.replace(/\.[^.]*$/, "");
