// A refusal means that the token has been revoked, and the page itself then asks for another.
async function get(path, parameters = {}) {
  const response = await fetch(`api/${path}?${new URLSearchParams(parameters)}`);
  if (response.status === 401 || response.status === 403) location.reload();
  if (!response.ok) throw new Error(await response.text());
  return response;
}

export async function getJson(path) {
  return (await get(path)).json();
}

// Rows run from the lowest y. `bounds` are the least x and y, and then the greatest.
export async function getSurface(map, layer, cells, bounds) {
  const response = await get("surface", { map, layer, cells, bounds });
  const grid = JSON.parse(response.headers.get("Terrafix-Grid"));
  const values = new Float32Array(await response.arrayBuffer());
  const count = grid.columns * grid.rows;
  return { ...grid, heights: values.subarray(0, count), sigmas: values.subarray(count) };
}
