// What a click shows.

function scientific(value, digits) {
  const [mantissa, exponent] = value.toExponential(digits - 1).split("e");
  const raised = [...exponent.replace("+", "")].map((c) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[c] ?? "⁻").join("");
  return `${mantissa} × 10${raised}`;
}

function textOf({ kind, texts, unit, values }, row) {
  const value = values[row];
  if (kind === "text") return texts[value] ?? "";
  if (Number.isNaN(value)) return "";
  if (kind === "yearly") return value ? `${scientific(value, 3)} a year` : "0";
  const digits = value < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 };
  return `${value.toLocaleString("en", digits)} ${unit}`.trim();
}

function riskSection(value, least) {
  const figure = element("div");
  figure.className = "risk";
  if (value === null) {
    figure.append("Not computed");
    return [figure, "This place lies beyond the risk grid."];
  }
  figure.append(value ? `${scientific(value, 3)} a year` : `Below ${scientific(least, 1)} a year`);
  const odds = (1 / value).toLocaleString("en", { maximumSignificantDigits: 2, notation: "compact", compactDisplay: "long" });
  const meaning = element("div", value >= 1e-12 ? `About 1 in ${odds}` : "");
  meaning.className = "note";
  return [element("div", "Individual risk outdoors here"), figure, meaning];
}

function featureSection([first, ...others], row) {
  const list = element("dl");
  for (const detail of others) {
    const text = textOf(detail, row);
    if (text) list.append(element("dt", detail.label), element("dd", text));
  }
  return [element("h3", `${first.label} ${textOf(first, row)}`), list];
}
