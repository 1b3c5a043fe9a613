"""A fragment is found as a rule quotes it, and its look-alikes are not."""

import pytest

from tests.support.content import found

# fragment: (what must match, what must pass)
CASES = {
    "transaction {}": (["a.kt: val a = transaction {\n load()\n}"], ["a.kt: safeTransaction { }"]),
    "{{{ }}}": (["a.hbs: <p>{{{title}}}</p>"], ["a.hbs: <p>{{title}}</p>"]),
    "sx={{ ... }}": (["a.tsx: a = <B sx={{\n top: 0\n}} />"], ["a.tsx: a = <B sx={rows} />"]),
    "db.run(async (tx) => ...)": (
        ["a.ts: ctx.db.run(async (t: Tx) => {\n})"],
        ["a.ts: db.run([a, b])"],
    ),
    "die()/exit()": (["a.php: die('no');", "a.php: $a || exit;"], ["a.php: $app->exit();"]),
    "useMemo/useCallback": (["a.ts: useCallback(f)"], ["a.ts: useMemoized(f)"]),
    "JSON.parse(data)": (["a.ts: JSON.parse(await read(a, b))"], ["a.ts: JSON5.parse(data)"]),
    "time.sleep(5)": (["a.py: time.sleep(0.2)"], ["a.py: job.time.sleep(5)"]),
    "catch (error: any)": (["a.ts: try {} catch (e: any) {}"], ["a.ts: try {} catch (e) {}"]),
    'log.info(f"Saved {name} today")': (['a.py: log.info(f"{n} rows")'], ['a.py: log.info("a")']),
    "std::env::var": (['a.rs: env::var("A")'], ['a.rs: config::env::var("A")']),
    "React.FC": (["a.tsx: const A: FC<P> = f"], ["a.tsx: const RFC = 1"]),
    "Task.Wait()": (["a.cs: Load().Wait();"], ["a.cs: gate.WaitAsync();"]),
    "getXxxOrNull()": (["a.kt: getUserOrNull(1)"], ["a.kt: getUser(1)"]),
    "#[allow]": (["a.rs: #![allow(unused)]"], ["a.rs: #[allowed]"]),
    "#[allow(dead_code)]": (["a.rs: #[allow(unused, dead_code)]"], ["a.rs: #[allow(unused)]"]),
    "import boto3": (["a.py: from boto3.session import Session"], ["a.py: import boto3_stubs"]),
    "from app.db.*": (["a.py: from app.db.rows import Row"], ["a.py: from app.dbx import Row"]),
    "import { Link } from 'router'": (
        ["a.ts: import { Route, Link } from 'router'"],
        ["a.ts: import { Route } from 'router'"],
    ),
    "strict: false": (['a.json: {"strict": false}'], ['a.json: {"strict": true}']),
    "runMode": (["a.md: ---\nrunMode: a\n---"], ["a.md: ---\na: b\n---\nrunMode: a"]),
    "ADMIN_TOKEN": (["a.py: os.environ['ADMIN_TOKEN']"], ["a.py: s = 'No ADMIN_TOKEN here'"]),
    "FOR UPDATE": (["a.py: q = 'SELECT a FROM t FOR UPDATE'"], ["a.py: # FOR UPDATE"]),
    "-Wno-*": (["CMakeLists.txt: add_compile_options(-Wno-shadow)"], ["a.mk: F = -Wall"]),
    "console.log": (
        ["a.ts: console.log(a)", "a.js: window.console\n  .log(a)", "a.ts: f(console.log)"],
        ["a.ts: console.logger(a)", "a.ts: myconsole.log(a)", "a.ts: // console.log(a)"],
    ),
    "console.log()": (
        ["a.svelte: <script>console.log(a)</script>", "a.js: s = `${console.log(1)}`"],
        [
            "a.md: console.log(a)",
            "a.tsx: a = <p>Try console.log(a) here</p>",
            "a.js: r = /console.log(a)/",
        ],
    ),
    ".unwrap()": (
        ["a.rs: a.unwrap ()", "a.rs: a\n  .unwrap()"],
        ["a.rs: a.unwrap_or(1)", 'a.rs: r#"\n"a".unwrap()"#'],
    ),
    "expect()": (
        ['a.rs: a.expect("there")', "a.rs: fn f<'a>(a: &'a A) { a.expect(\"b\") }"],
        ["a.rs: a.expect_err(b)"],
    ),
    "env()": (
        ["a.php: <?php $a = env('A');", "a.php: \\env('A')", "a.blade.php: {{ env('A') }}"],
        [
            "a.php: $app->env('A'); App::env(); getenv('A'); $env('A');",
            "a.php: function env($a) {}",
        ],
    ),
    "fetch": (
        ["a.ts: await fetch(url)", "a.ts: globalThis.fetch(url)"],
        [
            "a.ts: refetch(); query.fetch()",
            "a.ts: export default { async fetch(r) {} }",
            "a.ts: f({ fetch: mine })",
            "a.yml: fetch: all",
            "a.html: <p>We fetch it</p>",
        ],
    ),
    "print()": (
        ["a.py: print(a)", "a.py: if a: print()"],
        ["a.py: def print(self): ...", "a.py: '''\nprint(a)\n'''", "a.py: out.print(a)"],
    ),
    "catch (Throwable)": (
        [
            "A.java: } catch (final Throwable t) {",
            "a.kt: } catch (e: Throwable) {",
            "a.php: } catch (\\Throwable $e) {",
        ],
        ["A.java: } catch (MyThrowable t) {", "A.java: void f(Throwable t) {}"],
    ),
    "Optional[str]": (
        ["a.py: a: Optional[int] = 1", "a.py: a: typing.Optional[A]"],
        ["a.py: a: NotOptional[str]"],
    ),
    "Dict[str, Any]": (["a.py: a: Dict[int, int]"], ["a.py: a: dict[str, Any]"]),
    "Record<string, any>": (
        ["a.ts: let a: Record<string,any>"],
        ["a.ts: let a: Record<string, number>"],
    ),
    "Array<T>": (["a.ts: let a: Array<User>"], ["a.ts: Array.from(a)"]),
    "client.on(...)": (
        ["a.py: self.client.on('a', f)"],
        ["a.py: client.once('a')", "a.py: other_client.on(a)"],
    ),
    "DB::": (["a.php: DB::table('a')", "a.php: \\DB::raw(1)"], ["a.php: MongoDB::table('a')"]),
    "Time.now": (
        ["a.rb: Time.now.utc", 'a.rb: "at #{::Time.now}"'],
        ["a.rb: Utils::Time.now", "a.rb: DateTime.now", "a.rb: a = <<~DOC\n  Time.now\nDOC"],
    ),
    "thread::sleep": (["a.rs: std::thread::sleep(d);"], ["a.rs: tokio::time::sleep(d);"]),
    "datetime.now()": (["a.py: datetime.datetime.now()"], ["a.py: datetime.now(UTC)"]),
    "new Date()": (["a.ts: const a = new Date()"], ["a.ts: const a = new Date(at)"]),
    "ENV": (["a.rb: ENV['A']"], ["a.rb: APP_ENV['A']; Config::ENV", "a.rb: env['A']"]),
    "Buffer": (
        ["a.ts: Buffer.from(a)"],
        ["a.ts: new ArrayBuffer(1); a.buffer", "a.go: var b bytes.Buffer"],
    ),
    "SaveChanges": (["a.cs: db.SaveChanges();"], ["a.cs: db.SaveChangesAsync();"]),
    ".Result": (["a.cs: var a = F().Result;"], ["a.cs: var a = F().Results;"]),
    "array.push()": (["a.ts: rows().push(a)"], ["a.ts: push(a)"]),
    "Model::all()": (["a.php: User::all();"], ["a.php: $request->all();"]),
    "save": (["a.rb: user.save"], ["a.rb: user.save!"]),
    "cornerRadius(_:)": (["a.swift: view.cornerRadius(3)"], ["a.swift: let cornerRadius = 3"]),
    "Box<dyn Error>": (["a.rs: type E = Box<dyn std::error::Error>;"], ["a.rs: Box<dyn Read>"]),
    "console.warn/error": (["a.js: console.warn(a)", "a.js: console.error(a)"], ["a.js: error(a)"]),
    "<a href>": (['a.tsx: a = <a id="b" href="/" />'], ['a.tsx: a = <a id="b" />; href = 1']),
    "type: 'raw'": (["a.ts: f({ type: 'raw' })"], ["a.ts: f({ subtype: 'raw' })"]),
    "forEach": (["a.ts: xs?.forEach(f)"], ["a.ts: forEachChild(f)"]),
    "sleep()": (["a.rb: sleep 1", "a.py: time.sleep(1)"], ["a.rb: sleeping?"]),
    "runBlocking()": (["a.kt: runBlocking {\n}"], ["a.kt: runBlockingTest {\n}"]),
    "useEffect()": (["a.tsx: React.useEffect(f)"], ["a.tsx: useEffectEvent(f)"]),
    "println!": (['a.rs: println!("a");'], ['a.rs: eprintln!("a");']),
    "== null": (
        ["a.cs: if (a == null) {}", "a.cs: if (a==null) {}"],
        ["a.ts: if (a === null) {}", "a.cs: if (a == nullable) {}"],
    ),
    "x as any": (["a.ts: f(user as any)"], ["a.ts: f(user as anything)"]),
    "as any": (["a.ts: (a as  any).b"], ["a.ts: // as any"]),
    "shell=True": (["a.py: run(a, shell = True)"], ["a.py: run(a, shell=False)"]),
    "subprocess.run(shell=True)": (
        ["a.py: subprocess.run(f(a), shell=True, b=1)"],
        ["a.py: subprocess.run(a)"],
    ),
    "fputs(..., stderr)": (["a.swift: fputs(f(a), stderr)"], ["a.swift: fputs(a, stdout)"]),
    "ConfigureAwait(false)": (
        ["a.cs: await F().ConfigureAwait(false);"],
        ["a.cs: await F().ConfigureAwait(true);"],
    ),
    "Process.sleep/1": (["a.exs: Process.sleep(10)"], ["a.exs: # Process.sleep(10)"]),
    "Array#each": (["a.rb: xs.each { }"], ["a.rb: xs.each_slice(2)"]),
    "mysql_*": (["a.php: mysql_query($a);"], ["a.php: mysqli_query($a);"]),
    "is_": (["a.ex: def is_ready(a), do: a"], ["a.ex: defguard is_ready(a) when is_map(a)"]),
    "sorry": (
        ["a.lean: theorem a : b := by sorry"],
        ["a.lean: -- sorry\n/- sorry -/", "a.txt: sorry"],
    ),
    "@apply": (
        ["a.css: a { @apply p-2; }", "a.vue: <style>a { @apply p-2 }</style>"],
        ["a.css: /* @apply */"],
    ),
    "@pytest.mark.asyncio": (
        ["a.py: @pytest.mark.asyncio\nasync def f(): ..."],
        ["a.py: @pytest.mark.slow"],
    ),
    "#[allow(...)]": (["a.rs: #[allow(dead_code)]"], ["a.rs: #[deny(dead_code)]"]),
    "@ts-ignore": (
        ["a.ts: // @ts-ignore", "a.tsx: a = <p>{/* @ts-ignore */}</p>"],
        ["a.ts: // not a @ts-ignore", "a.ts: a = '// @ts-ignore'"],
    ),
    "// eslint-disable": (
        ["a.js: /* eslint-disable */", "a.js: // eslint-disable-line"],
        ["a.js: // eslint-enable"],
    ),
    "# noqa": (["a.py: import a  #noqa: F401"], ["a.py: a = '# noqa'"]),
    "type: ignore": (["a.py: a = b  # type:ignore[misc]"], ["a.py: a = b  # ty: ignore[misc]"]),
    "<img>": (["a.tsx: a = <img src={b} />", "a.html: <img>"], ["a.tsx: a = <imgur />"]),
    "v-html": (['a.vue: <p v-html="a"></p>'], ['a.vue: <!-- <p v-html="a"> -->']),
    "text-red-*": (
        ['a.tsx: a = <p className="p-1 text-red-500" />'],
        ["a.ts: say('text-red-500 is gone')"],
    ),
    "'use client'": (['a.tsx: "use client";'], ["a.tsx: // 'use client'"]),
    "import React from 'react'": (
        ['a.tsx: import React from "react"'],
        ["a.tsx: import { use } from 'react'"],
    ),
    "localhost:3000": (["a.ts: get('http://localhost:3000/a')"], ["a.ts: // localhost:3000"]),
    "pull_request_target": (
        ["ci.yml: on: pull_request_target"],
        ["ci.yml: on: pull_request # not pull_request_target"],
    ),
    "docker exec": (
        ["ci.yml: run: docker exec a ls", "a.sh: docker  exec a ls"],
        ["ci.yml: name: Avoid docker exec"],
    ),
    "set -e": (["run: #!/bin/bash\nset -e"], ["a.sh: set -x"]),
    "DROP TABLE": (["a.sql: drop table a;"], ["a.sql: -- drop table a"]),
    "Write-Host": (["a.ps1: write-host 'a'"], ["a.ps1: Write-Output 'Write-Host'"]),
    "goto": (["a.xyz: goto end;"], ["a.xyz: // goto end", "a.log: goto end"]),
}


@pytest.mark.parametrize("fragment", CASES)
def test_fragment(fragment):
    matches, passes = CASES[fragment]
    assert [example for example in matches if not found(example, code=fragment)] == []
    assert [example for example in passes if found(example, code=fragment)] == []
