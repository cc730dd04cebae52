export function urlOf(path, parameters = {}) {
  return `api/${path}?${new URLSearchParams(parameters)}`;
}

// A refusal means that the token has been revoked, and the page itself then asks for another.
async function ask(url, options) {
  const response = await fetch(url, options);
  if (response.status === 401 || response.status === 403) location.reload();
  if (!response.ok) throw Object.assign(new Error((await response.text()).trim()), { isMissing: response.status === 404 });
  return response;
}

export async function getJson(path, parameters) {
  return (await ask(urlOf(path, parameters))).json();
}

export async function postJson(path, body) {
  await ask(urlOf(path), { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });
}

// Rows run from the lowest y. `bounds` are the least x and y, and then the greatest.
export async function getSurface(map, layer, cells, bounds) {
  const response = await ask(urlOf("surface", { map, layer, cells, bounds }));
  const grid = JSON.parse(response.headers.get("Terrafix-Grid"));
  const values = new Float32Array(await response.arrayBuffer());
  const count = grid.columns * grid.rows;
  return { ...grid, heights: values.subarray(0, count), sigmas: values.subarray(count) };
}
