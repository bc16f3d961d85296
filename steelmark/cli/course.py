"""Commands that work on a whole course."""

from pathlib import Path

import click

from steelmark.cli.terminal import PATH, print_table, say, track, warn


@click.command()
@click.argument("course", metavar="COURSE.toml", type=PATH)
@click.option("--out", metavar="DIR", type=PATH, help="Default: attainment, beside COURSE.toml.")
@click.option("--section", metavar="NAME", default="", help="Only this section of the class.")
@click.option("--by-section", is_flag=True, help="The whole class, and then each section.")
@click.option("--sample", is_flag=True, help="First make up a course there, to copy from.")
def attainment(
    course: Path, out: Path | None, section: str, by_section: bool, sample: bool
) -> None:
    """Work out course outcome attainment for NBA.

    To see it at work: steelmark attainment sample-course/course.toml --sample
    """
    from steelmark.workflows.course.sources import course_at
    from steelmark.workflows.register.attainment import CourseMarks
    from steelmark_grader.attainment.course_file import outcome_rows

    if section and by_section:
        raise click.UsageError("Give --section or --by-section, not both.")
    folder = course_at(course)
    if sample:
        from steelmark.workflows.register import sample_course

        sample_course.write_sample_course(folder.settings_file, track)
        say(f"Wrote {folder.settings_file} and its tables. The students and marks are made up.")
    marks = CourseMarks(folder)
    if by_section and not marks.sections:
        warn(["the class has no sections. Give the class list a 'section' column."])
    for name in [section.strip(), *(marks.sections if by_section else [])]:
        report = marks.write(out, name)
        if name:
            say(f"Section {name.upper()}")
        headings, *rows = outcome_rows(report.attainment)
        print_table(headings, rows)
        warn(report.warnings)
        say(f"Open {report.workbook} and {report.course_file}")


@click.command()
@click.argument("course", metavar="COURSE.toml", type=PATH)
@click.option("--out", metavar="DIR", type=PATH, help="Default: register, beside COURSE.toml.")
def register(course: Path, out: Path | None) -> None:
    """Write the internal marks register, for signing.

    Each [[component]] of COURSE.toml is one column of it.
    """
    from steelmark.workflows.register.compiling import write_register

    register, files = write_register(course, out, track)
    for column in register.columns:
        say(f"{column.component.name}: {column.rule}")
    rows = register.rows
    final = sum(row.total is not None for row in rows)
    say(f"Totals out of {register.out_of:g}: {final} of {len(rows)} students.")
    for line in register.blank_notes:
        say(line)
    warn(register.notes)
    say(f"Open {', '.join(map(str, files))}")
