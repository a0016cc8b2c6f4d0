// The map as a file for a talk or a paper, with its legend and its caption.

const [PICTURE_WIDTH, PICTURE_HEIGHT, PRINT_SCALE, CAPTION_LINE] = [900, 720, 3, 125];

/** The words in lines, as Plotly's markup. */
function wrapped(text) {
  const lines = text.match(new RegExp(`\\S.{0,${CAPTION_LINE}}(?=\\s|$)|\\S{${CAPTION_LINE}}`, "g")) ?? [];
  return lines.map(escaped);
}

/** The figure on the screen, with what the page says around it. */
function pictureOf(map) {
  const { fit, view } = map;
  const coloring = plainName(byId("color").selectedOptions[0].text);
  const listed = new Set();
  const data = map.node.data.map(({ meta, ...trace }) => {
    const first = Boolean(meta) && !listed.has(meta) && trace.marker?.symbol?.endsWith("-open") !== true;
    if (first) listed.add(meta);
    const own = { ...trace, type: "scatter", name: plainName(meta ?? ""), showlegend: first, legendrank: trace.name === "actors" ? 1 : 2 };
    if (!trace.marker?.colorscale || listed.has(VIRIDIS)) return own;
    listed.add(VIRIDIS);
    const colorbar = { title: { text: coloring }, len: 0.45, y: 0, yanchor: "bottom", thickness: 14, exponentformat: "none" };
    return { ...own, marker: { ...trace.marker, showscale: true, colorbar } };
  });
  const roles = byId("role").disabled ? "" : ` as ${view.role ? "receivers" : "senders"}`;
  const about = `Mean latent positions of the actors${roles}. ${byId("status").textContent} ${fit.summary}. ${fit.warning}`;
  const lines = wrapped(about);
  const caption = { text: lines.join("<br>"), xref: "paper", yref: "paper", x: 0, y: 0, yanchor: "top", yshift: -50 };
  Object.assign(caption, { xanchor: "left", align: "left", showarrow: false, font: { size: 12 } });
  const layout = map.layout(map.ranges);
  Object.assign(layout, { showlegend: true, margin: { l: 60, r: 20, t: 44, b: 62 + 17 * lines.length } });
  layout.title = { text: wrapped(document.title)[0] ?? "", x: 0.02, font: { size: 16 } };
  layout.legend = { title: { text: map.groups.length > 1 && !map.groups[0].numbers ? coloring : "" } };
  layout.annotations = [...(layout.annotations ?? []), caption];
  return { data, layout };
}

/** `format` is "png" or "svg". */
async function savePicture(map, format) {
  const options = { format, width: PICTURE_WIDTH, height: PICTURE_HEIGHT, scale: format === "png" ? PRINT_SCALE : 1 };
  const href = await Plotly.toImage(pictureOf(map), options);
  element("a", { href, download: `network map.${format}` }).click();
}
