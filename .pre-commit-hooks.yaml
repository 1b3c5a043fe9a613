- id: arai
  name: arai (changes)
  description: Judges the staged changes by the rules in CLAUDE.md and AGENTS.md.
  entry: arai check
  language: python
  pass_filenames: false
  always_run: true # a commit that only deletes files has none to pass
  stages: [pre-commit, pre-merge-commit, pre-push, manual]
  minimum_pre_commit_version: "3.2.0"

- id: arai-commit-msg
  name: arai (message)
  description: Judges the commit message by the rules in CLAUDE.md and AGENTS.md.
  entry: arai check --message-file
  language: python
  always_run: true
  stages: [commit-msg]
  minimum_pre_commit_version: "3.2.0"
