"""Run the contract checks on a solver: well-formed answers, no false proof, repeatable, keeps its limits.

blpbench test-solver my_solver.yaml
blpbench test-solver ga beta=2
"""

import argparse

from blpbench.cli import FAILED, common
from blpbench.errors import require_seconds

_FINDINGS_SHOWN = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("solver", help="a name, or a solver's YAML")
    parser.add_argument("parameters", nargs="*", metavar="PARAMETER=VALUE", help="for the solver")
    parser.add_argument("--time-limit", type=float, default=2.0, metavar="SECONDS", help="per run (default: 2)")
    parser.add_argument("--workers", type=common.positive, help="default: the cores available")


def main(options: argparse.Namespace) -> int:
    from blpbench.catalog.registry import find_solver
    from blpbench.report.writers import terminal
    from blpbench.running.execution.contract import check_contract

    require_seconds(options.time_limit)
    spec = find_solver(options.solver).with_parameters(common.parameters_of(options.parameters))
    checks = check_contract(spec, options.time_limit, options.workers)
    for check in checks:
        terminal.print_lines(
            [f"{'FAIL' if check.findings else 'ok':4}  {check.rule}"], "bold red" if check.findings else ""
        )
        lines = check.findings[:_FINDINGS_SHOWN]
        if hidden := len(check.findings) - len(lines):
            lines.append(f"and {hidden} more")
        terminal.print_lines(f"      {line}" for line in lines)
    failed = sum(bool(check.findings) for check in checks)
    print(
        f"{spec.name} fails {failed} of {len(checks)} checks."
        if failed
        else f"{spec.name} passes all {len(checks)} checks."
    )
    return FAILED if failed else 0
