// Personal links, to be cut apart. All text arrives as JSON strings, so none is read as markup.
#import "/shared/question.typ": bold
#let data = json(bytes(sys.inputs.sheets))
#let typed = text.with(font: "DejaVu Sans Mono")

#set document(title: data.title, date: none)
#set text(font: json(bytes(sys.inputs.fonts)), size: 9.5pt, lang: "en", ligatures: false, hyphenate: false)
#set par(leading: 4pt)
#set page(paper: "a4", margin: (x: 8mm, y: 10mm))

#let card(student) = grid(
  columns: (33mm, 1fr), column-gutter: 1mm, align: horizon,
  image(bytes(student.qr), format: "svg", width: 33mm),
  stack(
    spacing: 5.5pt,
    text(size: 11pt, bold(student.roll + "  " + student.name)),
    data.title,
    [Scan this, or open #box(typed(size: 8pt, data.url)) and type],
    typed(size: 11.5pt, bold(student.code)),
    text(size: 8.5pt)[Keep it to yourself: it hands in as you.],
  ),
)

#grid(
  columns: (1fr, 1fr), inset: (x: 2mm, y: 2.5mm),
  stroke: (paint: luma(140), thickness: 0.5pt, dash: "dashed"),
  ..data.cards.map(student => grid.cell(breakable: false, card(student))),
)
