import pytest

from arai_mcp.audit.masking import mask, mask_excerpt, mask_value
from tests.support.audit import rule

SECRET = "Zq7hunter2Xw9Lk4Pp0Vb3Nm8Rt5Yc1Ds6Ja"
LEAKS = [
    "API_KEY={} ./deploy",
    "export AWS_SECRET_ACCESS_KEY='{}'",
    'PGPASSWORD="two words {}" psql',
    "STRIPE_KEY={} npm start",
    "SECRET_KEY_BASE={} rails s",
    "DB_PASSWORD_READ_ONLY={} make",
    '$env:GITHUB_TOKEN = "{}"',
    "git push https://dev:{}@example.com/a.git -f",
    "git clone https://{}@example.com/a.git",
    "psql postgres://app:p@ss{}@db:5432/app",
    "redis-cli -u redis://:{}@cache",
    "curl -H 'Authorization: Bearer {}' example.com",
    'curl -H "authorization: Basic {}==" example.com',
    "curl -H 'X-Api-Key: {}' example.com",
    "curl -H X-Auth-Token:{} example.com",
    "curl -H 'PRIVATE-TOKEN: {}' example.com",
    "curl -H 'Cookie: a=1; sid={}' example.com",
    "curl -su admin:{} example.com",
    "curl 'https://example.com/v1?key={}&page=2'",
    "curl 'https://example.com/v1?access_token={}'",
    """curl -d '{{"password":"{}"}}' example.com""",
    r'curl -d "{{\"client_secret\": \"{}\"}}" example.com',
    "curl https://hooks.slack.com/services/T0/B0/{}",
    "mysql -u root -p{} app",
    "sshpass -p {} ssh host",
    "docker login -u dev -p {} registry",
    "echo {} | docker login --password-stdin",
    "deploy --password {} --force",
    "deploy --api-key={}",
    "twine upload -u __token__ -p {} dist/*",
    "gh secret set NAME --body {}",
    "npm config set //registry/:_authToken {}",
    "aws configure set aws_secret_access_key {}",
    "kubectl create secret generic a --from-literal=password={}",
    "psql -c \"alter user app with password '{}'\"",
    "db:\n  password: {}\n",
    "const apiKey = `{}`;",
    'token: str = "{}"',
    "<password>{}</password>",
    "machine example.com login dev password {}",
    "-----BEGIN OPENSSH PRIVATE KEY-----\n{}\n-----END OPENSSH PRIVATE KEY-----",
    "-----BEGIN RSA PRIVATE KEY-----\nAAAA\n{}",
    "café ☕ token={} ☕",
    *(
        f"echo {prefix}{{}}"
        for prefix in ("sk-ant-", "ghp_", "github_pat_", "xoxb-", "npm_", "AIza")
    ),
    "echo eyJhbGciOiJub25l.eyJzdWIi.{}",
]
HARMLESS = [
    "git push --force origin main",
    "git commit --author='Dev <dev@example.com>' -m 'Refresh the token when it expires'",
    "git reset --hard 4f2a9c1d8e7b6a5f4e3d2c1b0a9f8e7d6c5b4a39",
    "git clone ssh://git@example.com:2222/a.git",
    'curl -H "Authorization: Bearer $TOKEN" http://localhost:8080/a@b',
    "TOKEN=$(gh auth token) make release",
    "docker run -u 1000:1000 -p 8080:80 app",
    "docker login --password-stdin registry",
    "mkdir -p src/auth && pytest tests/test_token.py::test_expiry",
    "mysql -p -h db app",
    "npm run task-runner-for-all-packages",
    "HUSKY=0 BYPASS=1 git commit --no-verify",
    "llm --max-tokens 100 max_tokens=5",
    "if token == expected: pass",
]


@pytest.mark.parametrize("template", LEAKS)
def test_a_credential_is_masked(template):
    masked = mask(template.format(SECRET))
    assert "hunter2" not in masked
    assert "***" in masked
    assert mask(masked) == masked


@pytest.mark.parametrize("text", HARMLESS)
def test_ordinary_text_is_left_alone(text):
    assert mask(text) == text


def test_the_rest_of_a_command_survives():
    command = (
        f"é TOKEN={SECRET} git push -f https://dev:{SECRET}@example.com && echo AKIA{'A' * 16}"
    )
    assert mask(command) == "é TOKEN=*** git push -f https://dev:***@example.com && echo ***"


def test_a_value_under_a_telling_key_is_masked_whatever_it_looks_like():
    given = {"headers": {"Authorization": "abc"}, "db": [{"password": 1234, "port": 5}]}
    masked = {"headers": {"Authorization": "***"}, "db": [{"password": "***", "port": 5}]}
    assert mask_value(given) == masked


def test_an_excerpt_is_masked_by_what_the_whole_text_shows():
    assert mask_excerpt(f"sshpass {SECRET}", f"sshpass -p {SECRET} ssh host") == "sshpass ***"


async def test_no_field_of_the_log_keeps_a_credential(journal):
    leak = f"TOKEN={SECRET}"
    await journal.fire(f"{leak} git push -f", rules=[rule(f"Never use {leak}")])
    await journal.fire("x" * 180 + f" ghp_{SECRET}")  # across the end of the preview
    await journal.fire({"file_path": ".env", "content": leak}, tool="Write")
    await journal.fire({"edits": [{"new_string": leak}], "api_key": SECRET}, tool="mcp__a__b")
    await journal.service.record_event(journal.project, "Approval", {"detail": {"call": [leak]}})
    stored = journal.log.day("20260301").read_text()
    assert stored.count("\n") == 5
    assert SECRET[:6] not in stored
