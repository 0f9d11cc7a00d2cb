// A figure opens large.

for (const figure of document.querySelectorAll(".plot")) {
  const image = figure.querySelector("img");
  const view = { title: image.alt, url: image.src, file: figure.querySelector("a:last-child").href };
  const style = `width: ${image.getAttribute("width") * 1.25}px`;
  figure.querySelector("button").addEventListener("click", () => enlarge([view], 0, style));
}
