"""Installed from a wheel or from git, smsdesk works away from its checkout."""

import re
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest

from tests.support.installation import CHECKOUT, Installation


def run(*command, cwd):
    result = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def copy_of_checkout(folder):
    copy = folder / "source"
    shutil.copytree(CHECKOUT, copy, ignore=shutil.ignore_patterns(".*", "__pycache__", "tests"))
    return copy


def wheel(source):
    run(sys.executable, "-m", "build", "--no-isolation", cwd=source)
    return next(source.glob("dist/*.whl"))


def repository(source):
    if not shutil.which("git"):
        pytest.skip("git is not on PATH.")
    options = ["-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=no"]
    for command in (["init"], ["add", "."], ["commit", "-m", "Everything"]):
        run("git", *options, *command, cwd=source)
    return f"git+{source.as_uri()}"


def install(requirement, folder):
    """Into a new environment that borrows our dependencies, but not our editable checkout."""
    venv.create(folder, symlinks=True)
    packages = next(folder.glob("lib/*/site-packages"))
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed"]
    run(folder / "bin/python", "-m", "pip", "install", *offline, requirement, cwd=folder)
    return packages


def contents(packages):
    """Every installed file, but for those that say where it came from or where it is."""
    own = {"direct_url.json", "RECORD"}
    files = (path for path in packages.rglob("*") if path.is_file() and path.name not in own)
    return {
        path.relative_to(packages): path.read_bytes() for path in files if path.suffix != ".pyc"
    }


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    source = copy_of_checkout(folder)
    packages = install(wheel(source), folder / "environment")
    shutil.rmtree(source)
    return folder / "environment/bin/smsdesk", packages


def test_git_installs_the_same_files_as_the_wheel(from_wheel, tmp_path):
    packages = install(repository(copy_of_checkout(tmp_path)), tmp_path / "environment")
    assert contents(packages) == contents(from_wheel[1])


def test_an_installed_smsdesk_serves_styled_pages(from_wheel):
    program, packages = from_wheel
    top_level = {path.name for path in packages.iterdir() if not path.suffix}
    assert top_level == {"campaigns", "dashboard", "providers"}
    assert (packages / "dashboard/templates/smsdesk/page.html").exists()
    assert (packages / "dashboard/docs/images/home.png").exists()

    with Installation(program=[program]) as site:
        site.start("--workers", 1)
        assets = re.findall(r'"(/static/[^"]+)"', site.get("/admin/login/").text)
        assert {"/static/smsdesk/smsdesk.css", "/static/unfold/css/styles.css"} <= set(assets)
        assert {site.get(asset).status_code for asset in assets} == {200}
