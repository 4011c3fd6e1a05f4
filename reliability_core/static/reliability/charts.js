"use strict";
// Save a chart from the picture on the page, dark on white whatever the theme, with its title.
{
  const TITLE_HEIGHT = 24;
  const PNG_SCALE = 3;

  const element = (name, attributes) => {
    const made = document.createElementNS("http://www.w3.org/2000/svg", name);
    for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
    return made;
  };

  const standalone = (drawn, title) => {
    const svg = drawn.cloneNode(true);
    const { x, y, width } = drawn.viewBox.baseVal;
    const height = drawn.viewBox.baseVal.height + TITLE_HEIGHT;
    const top = y - TITLE_HEIGHT;
    svg.setAttribute("viewBox", `${x} ${top} ${width} ${height}`);
    svg.setAttribute("width", `${width}pt`);
    svg.setAttribute("height", `${height}pt`);
    svg.style.color = "#222";
    const heading = element("text", { x: x + 8, y: top + 16, fill: "#222", style: "font: bold 12px sans-serif" });
    heading.textContent = title;
    svg.prepend(element("rect", { x, y: top, width, height, fill: "#fff" }), heading);
    const text = new XMLSerializer().serializeToString(svg);
    return { url: `data:image/svg+xml;charset=utf-8,${encodeURIComponent(text)}`, width, height };
  };

  const asPng = async ({ url, width, height }) => {
    const image = Object.assign(new Image(), { src: url });
    await image.decode();
    const canvas = Object.assign(document.createElement("canvas"), { width: PNG_SCALE * width, height: PNG_SCALE * height });
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    return canvas.toDataURL("image/png");
  };

  // Each chart loads this script, so it takes only those that are not yet set up.
  for (const tools of document.querySelectorAll(".rel-downloads[hidden]")) {
    tools.hidden = false;
    tools.addEventListener("click", async ({ target }) => {
      if (!target.value) return;
      const drawn = tools.previousElementSibling.querySelector("svg");
      const title = drawn.closest("[aria-label]").getAttribute("aria-label");
      const picture = standalone(drawn, title);
      const href = target.value === "png" ? await asPng(picture) : picture.url;
      const name = title.toLowerCase().match(/[\p{L}\p{N}]+/gu)?.join("-").slice(0, 80) ?? "chart";
      Object.assign(document.createElement("a"), { href, download: `${name}.${target.value}` }).click();
    });
  }
}
