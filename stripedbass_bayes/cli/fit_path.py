"""Where a model's fit goes by default.

The Makefile runs this module with a model, a folder and, to refuse an outdated fit, `current`.
"""

import sys
from pathlib import Path

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inputs.model_file import bundled_models, is_copy, open_model


def default_fit_path(model: str, folder: Path) -> Path:
    name, bundled = open_model(model).name, bundled_models()
    if name in bundled:
        return folder / f"{bundled[name].stem}.nc"
    # An edited copy that kept its name must not replace the bundled model's fit.
    stem = Path(name).stem
    is_taken = any(stem.casefold() == path.stem for path in bundled.values())
    return folder / (f"own_{stem}.nc" if is_taken else f"{stem}.nc")


def _refuse_if_outdated(path: Path, model: str) -> None:
    import h5netcdf

    try:
        with h5netcdf.File(path) as fit:
            fitted = fit.attrs.get("specification", "")
    except OSError:
        fitted = ""
    if not is_copy(str(fitted), open_model(model).text):
        raise InputError(
            f"{path}: not a fit of {model} as it now stands. Run: make fit MODEL='{model}'"
        )


def _main(model: str, folder: str, *checks: str) -> int:
    try:
        path = Path(folder) if model == "all" else default_fit_path(model, Path(folder))
        if "current" in checks and path.is_file():
            _refuse_if_outdated(path, model)
    except InputError as error:
        print(f"stripedbass: error: {error}", file=sys.stderr)
        return 2
    print(path)
    return 0


if __name__ == "__main__":
    sys.exit(_main(*sys.argv[1:]))
