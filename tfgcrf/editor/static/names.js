// What an album's entry is called, on the page and in a download.

export function labelOf({ folder, name, page, pages }) {
  return `${folder ? `${folder}/` : ""}${name}${pages > 1 ? `, page ${page}` : ""}`;
}

export const stemOf = ({ name }) => name.replace(/\.[^.]*$/, "");
