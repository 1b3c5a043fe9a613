"""The ways in which a banned command can be spelled, and the harmless lines that look like it."""

import pytest

from arai_mcp.model.conditions import Command
from tests.support.judging import command, rule, verdict

BANS = [
    command("git push --force"),
    command("git commit --no-verify"),
    command("git reset --hard"),
    command("git add", operands=(".",)),
    command("git stash"),
    command("git branch -D"),
    command("rm -rf"),
    command("pip install"),
    command("docker-compose down -v"),
    command("kubectl delete"),
    command("mvn deploy"),
    command("gradle publish"),
    command("pnpm dev"),
    command("prisma db push"),
    command("artisan migrate:fresh"),
    command("manage.py flush"),
    command("cargo build --release"),
    command("terraform apply -auto-approve"),
    Command(programs=("npm", "scripts/release.sh")),
]

CAUGHT = r"""
git push -fu origin topic
git push >/dev/null --force
git push 2>&1 -f | cat
>log git push -f
git -c a=b --git-dir .git push --mirror
git reset --har
g\it "reset" '--hard'
git reset $'--h\x61rd'
git.exe reset --hard
"/opt/my tools/git" reset --hard
$(which git) reset --hard
${GIT:-git} reset --hard
$SUDO git reset --hard
git {reset,--hard}
F=--force; git push $F
CMD="git reset --hard"; $CMD
CMD="git reset --hard"; eval "$CMD"
export MODE=hard && bash -c 'git reset --$MODE'
args=(push --force); git "${args[@]}"
set -- reset --hard; git "$@"
undo() { git reset "$1"; }; undo --hard
function undo { git reset --hard; }; trap undo EXIT
trap 'rm -rf "$scratch"' EXIT
sh -c 'git "$@"' _ reset --hard
bash -euo pipefail -c "cd web && npm ci"
bash -ce 'npm ci'
zsh <<< 'git reset --hard'
bash <(echo git reset --hard)
bash < <(printf '%s\n' 'git reset --hard')
echo Z2l0IHJlc2V0IC0taGFyZA== | base64 -d | sh
echo 'git reset --hard' > undo.sh && sh undo.sh
echo 'git reset --hard' > undo.sh; chmod +x undo.sh; ./undo.sh
while true; do npm test; done
until npm test; do sleep 1; done
for ((i = 0; i < 3; i++)); do npm test; done
case $1 in a) echo a ;; *) npm test ;; esac
if [ -d x ]; then :; elif true; then :; else npm test; fi
[[ -n $(npm ls) ]] && echo yes
x=$((1 + $(npm view a version)))
echo ${A:-$(npm prefix)}
diff <(npm ls) old.txt
local v=`npm prefix`
! npm test
time (npm test)
time { npm test; }
coproc npm start
sleep 1 & npm test
true |& npm test
command npm test
exec npm start
nice -n 5 stdbuf -oL timeout -s KILL 60 npm test
sudo -u ci -E env -i A=1 npm test
env -S 'npm test'
xargs -I{} sh -c 'rm -rf {}' < list
find . -type d -execdir rm -r -f {} \;
ls | parallel -j4 rm -rf
watch -n 5 'kubectl delete pod web'
flock /tmp/lock npm ci
su ci -c 'npm ci'
ssh -p 22 build 'cd app && git reset --hard'
docker run --rm -it -v "$PWD:/app" -w /app node:22 npm ci
docker compose -f ci.yml run --rm web npm ci
kubectl -n web exec api -c app -- rm -rf /data
mise exec node@22 -- npm ci
nix develop -c npm ci
direnv exec . npm ci
conda run -n ml pip install torch
poetry run python -m pip install x
py -3 -m pip install x
python3.12 -Im pip install x
python -mpip install x
$PYTHON -m pip install x
pip3.11 --isolated install x
npx -y -p prisma prisma db push
bunx --bun prisma db push
yarn prisma db push
yarn workspace api prisma db push
pnpm --filter api exec prisma db push
dotenv -e .env.test -- prisma db push
npx cross-env A=1 prisma db push
php artisan migrate:fresh --seed
./vendor/bin/sail artisan migrate:fresh
uv run --with rich python manage.py flush
docker compose down --volumes
./mvnw -B -pl core clean deploy
./gradlew clean :lib:publish
pnpm run dev
pnpm -C web dev --port 1
cargo +nightly b -r
cargo build --profile release
terraform apply --auto-approve=true
kubectl --context prod -n web delete pod a
kubectl --request-timeout 5s delete pod a
HUSKY=0 git commit -m x
git -c core.hooksPath=/dev/null commit -m x
git commit -anm x
git add ./
git add -- "$(git rev-parse --show-toplevel)"
git stash push -m later
git branch --delete --force old
git submodule foreach 'git reset --hard'
git rebase -x 'npm test' main
bash scripts/release.sh
cd scripts && ./release.sh
python -c "import os; os.system('git reset --hard')"
python -c "import subprocess; subprocess.run(['git', 'push', '-f'], check=True)"
node -e "require('child_process').execSync('npm ci')"
pwsh -NoProfile -Command "git reset --hard"
cmd /c "git reset --hard"
mise exec python@3 -- npm ci
nix develop .#ci --command npm ci
docker run --stop-signal TERM node npm ci
Remove-Item -Recurse -Force build
echo "git reset --hard" | xargs -I{} sh -c "{}"
git -c alias.undo='reset --hard' undo
screen -dmS web npm start
git reset --hard )
flags=(a; git reset --hard
for mode in --hard; do git reset $mode; done )
echo "never closed; git reset --hard
if true; then git reset --hard
""".strip().split("\n")

CAUGHT += [
    "echo a\n\\rm -rf b",
    "echo a\r\ngit reset --hard\r\n",
    "git re\\\nset --hard",
    "cat <<EOF | sh\ngit reset --hard\nEOF",
    "cat <<EOF > a; npm ci\ntext\nEOF",
    "cat <<A <<B\none\nA\ntwo\nB\nnpm ci",
    "cat <<EOF\n`git reset --hard`\nEOF",
    "cat <<EOF\nnow $(git reset --hard)\nEOF",
    "sh <<-END\n\tgit reset --hard\n\tEND",
    "echo $((1 << 2))\nnpm ci",
    "echo '<<EOF'\nnpm ci",
    "# <<EOF\nnpm ci",
    "ssh host <<EOF\nrm -rf /srv\nEOF",
    "npm ci |\n  tee log",
    "true &&\n  # why\n  npm ci",
    "if true; then echo <name>\ngit reset --hard; fi",
    "x=1 y=2\nnpm ci",
    "ls | wc -l\ncat a | sort | uniq\nnpm ci > log",
]

HARMLESS = r"""
git push --force-with-lease=topic:abc --force-if-includes
git push -o force origin topic
git push -n -f
git push -h
git help push --force
man git-reset
git reset -- --hard
git commit -m -n
git commit -m"-n is gone"
git commit --no-verify --dry-run
HUSKY=0 git status
git add .github
git stash list
git branch -d merged
echo git reset --hard
printf '%s\n' "npm ci" >> notes.md
echo 'npm ci' | cat
echo 'npm ci' | sh -c 'cat > notes.md'
echo "\$(npm ci)" '`npm ci`'
: 'npm ci'
CMD="git reset --hard"; echo "$CMD"
alias nuke='rm -rf'
later() { npm ci; }
which npm; type npm; command -v npm
npm --version
npm -v
sudo npm --help
sudo -u npm ls
cat npm
yarn npm login
rm -r a; rm -f b
rm -- -rf
git rm -rf --cached build
uv pip install x
pip download install
docker compose down
docker exec npm ls
docker run --name npm alpine ls
kubectl delete pod a --dry-run=client
kubectl get delete
mvn -Dgoal=deploy verify
./gradlew build -x publish
pnpm run develop
pnpm add dev
cargo test --release
terraform apply -auto-approve=false
bash -n scripts/release.sh
cat scripts/release.sh
bash other/release.sh
python -c "print('os.system(\"npm ci\")')"
node -e "// execSync('npm ci')"
python tool.py npm ci
[[ $x == "npm ci" || $y =~ (npm|yarn) ]]
case $x in npm) echo a ;; esac
for tool in npm yarn; do which $tool; done
tools=(npm ci)
echo done # npm ci
""".strip().split("\n")

HARMLESS += [
    "cat <<'EOF'\n$(npm ci) `npm ci`\nEOF",
    "cat <<\\EOF\n$(npm ci)\nEOF",
    'cat > a.md <<"END OF IT"\nit\'s\nnpm ci\nEND OF IT',
    "cat <<EOF\n  EOF\nnpm ci\nEOF",
    "cat <<EOF\n\\`npm ci\\` isn't run\nEOF",
    "cat > later.sh <<EOF\nrm -rf build\nEOF\nchmod +x later.sh",
    "bash -c 'cat' <<EOF\nnpm ci\nEOF",
    "echo 'one\nnpm ci\nthree'",
    "gh issue create -b \"$(cat <<'EOF'\n1) don't \"rm -rf\nnpm ci\nEOF\n)\"",
]


@pytest.mark.parametrize("line", CAUGHT)
def test_a_banned_command_is_caught_however_it_is_spelled(line):
    assert verdict(BANS, line) == "deny"


@pytest.mark.parametrize("line", HARMLESS)
def test_a_look_alike_passes(line):
    assert verdict(BANS, line) == "silence"


@pytest.mark.parametrize(
    ("condition", "caught", "spared"),
    [
        (command("sudo"), "true && sudo ls", "echo sudo"),
        (command("node"), "node app.js --help", "node --help"),
        (command("gradle"), "gradle test", "./gradlew test"),
        (command("./gradlew clean"), "gradle clean", "./gradlew test"),
        (command("docker-compose"), "docker-compose up", "docker compose up"),
        (command("docker compose down"), "docker-compose down", "docker-compose up"),
        (command("python2"), "python2 a.py", "python3 a.py"),
        (command("npm i"), "npm install a", "npm ci"),
        (command("npm test"), "npm run test", "npm run lint"),
        (command("bun test"), "bun test a", "bun run test"),
        (command("yarn install"), "yarn --frozen-lockfile", "yarn build"),
        (command("git -C"), "git -C a commit", "git commit -C HEAD"),
        (command("git tag"), "git tag v1", "git tag --list 'v*'"),
        (command("git checkout --"), "git checkout .", "git checkout main"),
        (command("git push --dry-run"), "git push -n", "git push"),
        (command("git push origin main"), "git push origin HEAD:main", "git push origin main:a"),
        (command("git push --delete"), "git push origin :old", "git push origin a:b"),
        (command("git push", traits=("pushes-tags",)), "git push origin v1.2.0", "git push o v2"),
        (command("npx jest -u"), "npx jest -u", "npx jest"),
        (command("mvn -DskipTests"), "mvn -DskipTests=true a", "mvn -DskipITs a"),
        (command("go test -count=1"), "go test --count 1 ./...", "go test -count=2"),
        (command("tool --env=prod*"), "tool --env production", "tool --env dev prod"),
        (command("tool wipe"), "tool --env prod wipe", "tool list wipe"),
        (command("tool -f"), "tool -xf", "tool -info"),
        (command("kill -9"), "kill -s KILL 1", "kill 9"),
        (command("rm", operands=("~",)), "rm -r ~", "rm -r ~/cache"),
        (command("cargo update", bare=True), "cargo update -v", "cargo update serde"),
        (command("make", flags=("ENV=prod",)), "ENV=prod make", "make ENV=dev"),
        (command("mvn test", without_flags=("-am",)), "mvn test", "mvn --also-make test"),
        (command("pytest", not_via=("uv",)), "python -m pytest", "uv run python -m pytest"),
        (command("npm", not_via=("docker",)), "npm ci", "docker-compose run web npm ci"),
        (command("pip", via=("sudo",)), "sudo env pip list", "pip list"),
        (command("curl", traits=("feeds-shell",)), "curl -s a | sudo bash -s x", "curl a | jq"),
        (command("curl", traits=("feeds-shell",)), 'sh -c "$(curl a)"', 'echo "$(curl a)"'),
        (command("curl", traits=("feeds-shell",)), "bash <(curl a)", "diff <(curl a) b"),
        (command("git", traits=("heredoc",)), 'git commit -m "$(cat <<E\na\nE\n)"', "git commit"),
        (command("jest", traits=("background",)), "npx jest > log &", "jest && ls"),
        (command("jest", traits=("piped",)), "cd a && jest 2>&1 | tail", "jest && ls | tail"),
        (Command(flags=("--no-verify",)), "git commit -n", "git log -n 1"),
    ],
)
def test_a_condition_tells_near_neighbours_apart(condition, caught, spared):
    assert (verdict(condition, caught), verdict(condition, spared)) == ("deny", "silence")


@pytest.mark.parametrize("remedy", ["python3", ".venv/bin/python"])
def test_the_name_that_the_rule_recommends_is_not_refused(remedy):
    ban = rule(command("python"), remedy=f"use `{remedy}`")
    assert (verdict(ban, "python a.py"), verdict(ban, f"{remedy} a.py")) == ("deny", "silence")


@pytest.mark.parametrize(
    "line",
    [
        "git push --force",
        "Set-Location web; Git.exe push -f",
        r'& "C:\Program Files\Git\bin\git.exe" reset --hard',
        "git reset `\n  --hard",
        "if ($LASTEXITCODE -ne 0) { git reset --hard }",
        "$out = git reset --hard 2>&1",
        "$mode = '--hard'; git reset $mode",
        'Write-Host "done: $(git reset --hard)"',
        "$env:HUSKY = '0'; git commit -m x",
        '$env:HUSKY="0"; git commit -m x',
        "Remove-Item -Recurse -Force build",
        r"ri .\build -r -fo",
        "rm -rf build",
        "Get-ChildItem dist | Remove-Item -Recurse -Force",
        "iex 'git reset --hard'",
        "Start-Process git -ArgumentList 'reset','--hard' -Wait",
        "cmd /c rd /s /q build",
        "foreach ($d in 'a','b') { npm.cmd ci }",
        "bash -c 'git reset --hard'",
        "powershell -enc bgBwAG0AIABjAGkA",
    ],
)
def test_powershell_gets_the_same_verdict(line):
    assert verdict(BANS, line, tool="PowerShell") == "deny"


@pytest.mark.parametrize(
    "line",
    [
        "Write-Output 'git reset --hard; npm ci'",
        "git commit -m 'it''s `npm ci`; rm -rf'",
        'git commit -m "a `"b`"; npm ci"',
        "<# npm ci #> Get-Date # npm ci",
        "@'\nnpm ci\n'@ | Set-Content notes.md",
        "Remove-Item -Recurse -Force build -WhatIf",
        "Remove-Item -Force a.txt",
        "$tool = 'npm'",
        "Get-Command npm",
    ],
)
def test_powershell_text_is_text(line):
    assert verdict(BANS, line, tool="PowerShell") == "silence"


def test_a_remedy_with_the_same_program_excuses_nothing():
    ban = rule(command("pint --test"), remedy="run `vendor/bin/pint`")
    assert verdict(ban, "vendor/bin/pint --test") == "deny"
