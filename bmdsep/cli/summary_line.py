"""The line that sums up a clip that is done."""

from ..outputs.report import Report


def summary_line(report: Report) -> str:
    facts = [
        f"{report['frames']} frame{'s' * (report['frames'] != 1)} of {report['width']}x{report['height']}"
    ]
    for key, form in (
        ("moving_fraction", "{:.1%} moving"),
        ("events", "1 event" if report.get("events") == 1 else "{} events"),
        ("subjects", "1 subject" if report.get("subjects") == 1 else "{} subjects"),
        ("rank", "rank {}"),
        ("relative_error", "relative error {:.4f}"),
        ("psnr", "{:.2f} dB"),
        ("moving_psnr", "{:.2f} dB on what moves"),
    ):
        if report.get(key) is not None:
            facts.append(form.format(report[key]))
    if "method" not in report:
        facts.append(f"{report['bytes']:,} bytes")
    return f"{report['input']} -> {report['output']}: {', '.join(facts)}, in {report['seconds']:.1f} s"
