// The internal marks register. All text arrives as JSON strings, so none of it is read as markup.
#let register = json(bytes(sys.inputs.sheets))
#let count = register.components.len()

#set document(title: register.title + ": internal marks register", date: none)
#set text(font: json(bytes(sys.inputs.fonts)), size: if count > 10 { 8pt } else { 10pt }, lang: "en", ligatures: false, hyphenate: false)

#for (number, section) in register.sections.enumerate() {
  let end = label("end-" + str(number))
  set page(
    paper: "a4",
    flipped: count > 3,
    margin: (x: 15mm, top: 15mm, bottom: 18mm),
    footer: text(size: 8.5pt)[
      #(register.title, section.name, register.date).filter(it => it != "").join(" · ")
      #h(1fr) Page #context [#counter(page).display() of #counter(page).at(end).first()]
    ],
  )
  counter(page).update(1)
  align(center, {
    block(below: 8pt, text(size: 16pt, strong(register.title)))
    if register.details != () { block(below: 8pt, register.details.join(linebreak())) }
    show heading: set text(size: 12pt, fill: rgb("#1f4e79"))
    heading(("Internal marks register", section.name).filter(it => it != "").join(": "))
  })
  if section.blank != () {
    block(width: 100%, stroke: 0.8pt, inset: 6pt)[
      #strong[Not final.] These students have no total yet: #section.blank.join(", ").
    ]
  }
  let head(name, marks) = [#strong(name) \ (#marks)]
  // A name is set smaller until its longest word fits the column. Only below 6 pt is it hyphenated.
  let fitted-head(one) = layout(column => {
    let widest = calc.max(..one.name.split(" ").map(word => measure(strong(word)).width), 1pt)
    let size = text.size * calc.min(1, 0.99 * column.width / widest)
    head(text(size: calc.max(size, 6pt), hyphenate: size < 6pt, one.name), one.marks)
  })
  set table.cell(breakable: false)
  table(
    columns: (auto, auto, 1fr) + (calc.min(23mm, if count > 3 { 160mm } else { 76mm } / (count + 1)),) * (count + 1) + (28mm,),
    stroke: 0.4pt + luma(130),
    inset: (x: 4pt, y: 5.5pt),
    align: (x, y) => horizon + if x in (1, 2) { left } else { center },
    fill: (x, y) => if y == 0 { luma(235) },
    table.header(
      strong[No.], strong[Roll no.], strong[Name],
      ..register.components.map(fitted-head),
      head("Total", register.out_of), strong[Student's signature],
    ),
    ..section.rows.enumerate().map(((n, row)) => (
      str(n + 1), row.roll, row.name, ..row.marks.slice(0, -1), strong(row.marks.last()), [],
    )).flatten(),
  )
  block(breakable: false, width: 100%)[
    #set text(size: 9pt)
    #for one in register.components [#strong(one.name + ":") #one.rule \ ]
    An absence counts as 0. An excused absence is left out of the average.
    #v(16mm)
    #set text(size: 10pt)
    Course teacher #h(1fr) Course coordinator #h(1fr) Head of department
    #metadata(none) #end
  ]
}
