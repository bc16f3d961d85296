// The college's logo, name and department, with `body` beneath the name.
#import "/shared/question.typ": bold

#let letterhead(names, body) = {
  let words = align(center, {
    if names.college != "" { block(below: 7pt, text(size: 14pt, bold(upper(names.college)))) }
    if names.department != "" { block(above: 7pt, below: 8pt, text(size: 11pt, names.department)) }
    body
  })
  if names.logo == "" { return words }
  let logo = image(bytes(names.logo), format: "svg", width: 24mm, height: 18mm, fit: "contain")
  grid(columns: (26mm, 1fr, 26mm), align: horizon, logo, words, [])
}
