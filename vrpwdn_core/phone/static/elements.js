// Builds the page from text alone, so that nothing in a name or a note is ever read as HTML.

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.flat().filter(Boolean));
  return made;
}

// Text that keeps its own direction in a page of either language.
export function isolated(text) {
  return element("bdi", {}, text);
}

export function paragraph(text, className = "") {
  return element("p", { className }, isolated(text));
}

export function button(label, onclick, className = "") {
  return element("button", { type: "button", onclick, className }, label);
}

export function section(className, ...children) {
  return element("section", { className }, ...children);
}
