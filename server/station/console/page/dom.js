// Whatever a vehicle, a file or a server has named is only ever set as text.

export const byId = (id) => document.getElementById(id);

// Children that are strings become text.
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const shownItems = new WeakMap();

// Keeps the rows of items that have not changed, so that a refresh takes away no focus or click.
export function showList(list, items, rowOf) {
  const before = shownItems.get(list) ?? new Map();
  const rows = new Map();
  for (const item of items) {
    const key = JSON.stringify(item);
    rows.set(key, before.get(key) ?? rowOf(item));
  }
  for (const [key, row] of before) if (!rows.has(key)) row.remove();
  [...rows.values()].forEach((row, index) => {
    if (list.children[index] !== row) list.insertBefore(row, list.children[index] ?? null);
  });
  shownItems.set(list, rows);
}
