// A worked solution. Each formula arrives as a MathML tree in JSON: (tag, text or children).
#let drawn((tag, body)) = {
  if tag == "mspace" { return h(0.17em) }
  if tag == "mn" { return math.upright(text(body)) }
  if tag == "mtext" { return text(font: "Libertinus Serif", body) }
  if tag == "mi" { return if body.clusters().len() == 1 { $#symbol(body)$ } else { math.op(body) } }
  if tag == "mo" { return $#symbol(body)$ + if body == "," { h(0.25em) } }
  let parts = body.map(drawn)
  if tag == "mfrac" { return math.frac(..parts) }
  if tag == "msub" { return math.attach(parts.at(0), b: parts.at(1)) }
  if tag == "msup" { return math.attach(parts.at(0), t: parts.at(1)) }
  if tag == "msqrt" { return math.sqrt(parts.join()) }
  if tag == "result" { return text(font: "Libertinus Serif", weight: "bold", body.first().at(1)) }
  if tag == "fenced" { return math.lr(parts.join()) }
  parts.join()
}

// A line may break between pieces. One that is wider than the page is shrunk to fit.
#let pieces(trees, gap) = layout(page => par(leading: 9pt, hanging-indent: 16pt, trees.map(tree => {
  let piece = box(math.equation(math.display(if tree.at(1).first().first() == "mo" { math.class("normal", []) } + drawn(tree))))
  let over = measure(piece).width / (page.width - 18pt)
  if over > 1 { box(scale(100% / over, reflow: true, piece)) } else { piece }
}).join(h(gap, weak: true) + sym.zws)))

#let worked(lines, prose) = for line in lines {
  if line.about != () { block(sticky: true, text(size: 9pt, fill: luma(70), prose(line.about))) }
  if line.facts != () { pieces(line.facts, 14pt) }
  if line.equation != () { pieces(line.equation, 0.1pt) }
}

#let drawings(pictures, prose) = for picture in pictures {
  block(breakable: false, above: 13pt, width: 100%, {
    text(weight: "bold", picture.title)
    align(center, image(bytes(picture.svg), format: "svg", width: 125mm, alt: picture.title))
    if picture.remark != () { text(size: 9pt, prose(picture.remark)) }
  })
}

#let solution(q, prose, titled: true) = {
  show math.equation: set text(top-edge: "bounds", bottom-edge: "bounds")
  if titled {
    block(sticky: true, text(size: 11.5pt, weight: "bold")[Worked solution: #q.title])
    text(size: 9.5pt)[Numbers go into the formulas in N and mm.]
  }
  for (b, step) in q.boxes.zip(q.solution.steps) {
    if b.part != "" { block(sticky: true, above: 16pt, text(size: 11pt, weight: "bold", b.part)) }
    block(sticky: true, above: 13pt, width: 100%, stroke: (top: 0.4pt + luma(170)), inset: (top: 6pt), grid(
      columns: (1fr, auto, 9mm), align: (left, right, right), column-gutter: 6pt,
      prose(b.asks), text(size: 9pt, style: "italic", step.clause), [\[#b.marks\]],
    ))
    pad(left: 8mm, worked(step.lines, prose))
  }
  drawings(q.solution.drawings, prose)
}
