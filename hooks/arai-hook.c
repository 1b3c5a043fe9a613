/* Arai's hook client for POSIX. It only moves bytes: the hook's input goes to the resident service,
 * and the reply is printed. arai_mcp/resident/wire.py describes the messages, and arai_client.py
 * is the same client in Python. */
#define _GNU_SOURCE
#define _DARWIN_C_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

#define MAX_BYTES (64 << 20)
#define RESIDENT_BYTES (1 << 20) /* A larger call gets a process of its own. */
#define WAIT_MS 1800

extern char **environ;
typedef struct { char *data; size_t size, room; } Buffer;

static const char *const FORWARDED[] = {
    "ARAI_", "HOME=", "DO_NOT_TRACK=", "CLAUDE_PROJECT_DIR=", "CLAUDECODE=", "COPILOT_CLI=",
    "CURSOR_VERSION=", "GEMINI_SESSION_ID=", "GROK_HOOK_EVENT=", "GROK_SESSION_ID=", NULL};
static char state[8192], python[4096] = "?";
static Buffer request, reply;

static void append(Buffer *to, const char *data, size_t size) {
    if (to->size + size + 1 > to->room) {
        to->room = 2 * (to->size + size) + 4096;
        if (!(to->data = realloc(to->data, to->room))) _exit(2);
    }
    memcpy(to->data + to->size, data, size);
    to->data[to->size += size] = '\0';
}

static void field(const char *prefix, const char *text) {
    append(&request, prefix, strlen(prefix));
    append(&request, text, strlen(text) + 1);
}

/* Reads to the end, keeping a little over MAX_BYTES at most. Returns 0, or -1 with errno set. */
static int read_all(int from, Buffer *to) {
    static char chunk[1 << 16];
    ssize_t got;
    size_t start = to->size;
    while ((got = read(from, chunk, sizeof chunk)) > 0 || (got < 0 && errno == EINTR))
        if (got > 0 && to->size - start <= MAX_BYTES) append(to, chunk, (size_t)got);
    return (int)got;
}

static int write_all(int to, const char *data, size_t size) {
    while (size) {
        ssize_t sent = write(to, data, size);
        if (sent < 0 && errno != EINTR) return -1;
        if (sent > 0) data += sent, size -= (size_t)sent;
    }
    return 0;
}

/* Prints a whole reply and exits. One that was cut short is ignored. */
static void deliver(void) {
    unsigned code, out, err;
    char *body = reply.size ? memchr(reply.data, '\n', reply.size) : NULL;
    if (!body++ || sscanf(reply.data, "%9u %9u %9u", &code, &out, &err) != 3) return;
    if ((size_t)out + err != reply.size - (size_t)(body - reply.data)) return;
    write_all(1, body, out);
    write_all(2, body + out, err);
    _exit((int)code);
}

static long now_ms(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000L + now.tv_nsec / 1000000;
}

/* The socket is named from its own folder, as the whole path may be too long for an address.
 * That folder must be ours alone, or another user could pose as the service. */
static int enter_run_folder(void) {
    char path[sizeof state + 8];
    struct stat status;
    snprintf(path, sizeof path, "%s/run/", state);
    if (chdir(path)) {
        for (char *slash = path + 1; (slash = strchr(slash, '/')); *slash++ = '/')
            *slash = '\0', mkdir(path, 0700);
        if (chdir(path)) return 0;
    }
    return !stat(".", &status) && status.st_uid == geteuid() && !(status.st_mode & 022);
}

/* Returns whether it is worth trying again. */
static int exchange(long ms) {
    struct sockaddr_un address = {.sun_family = AF_UNIX, .sun_path = "service.sock"};
    struct timeval limit = {ms / 1000, ms % 1000 * 1000};
    int link = socket(AF_UNIX, SOCK_STREAM, 0), failure = 0;
    if (link < 0) return 0;
    setsockopt(link, SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof limit);
    setsockopt(link, SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof limit);
    reply.size = 0;
    if (connect(link, (struct sockaddr *)&address, sizeof address) ||
        write_all(link, request.data, request.size) || shutdown(link, SHUT_WR) ||
        read_all(link, &reply))
        failure = errno;
    deliver();
    close(link);
    if (reply.size && !strcmp(reply.data, "alone\n")) return 0;
    return failure != EPERM && failure != EACCES && failure != EAGAIN;
}

static void run_python(char *mode, int input, int output) {
    int nothing = open("/dev/null", O_WRONLY);
    dup2(input, 0), dup2(output < 0 ? nothing : output, 1), dup2(nothing, 2);
    for (int inherited = 3; inherited < 1024; inherited++) close(inherited);
    /* -E and -P keep the project's own files from being imported. */
    execl(python, python, "-E", "-P", "-m", "arai_mcp.resident", mode, state, (char *)NULL);
    _exit(127);
}

static void through_service(void) {
    long deadline = now_ms() + WAIT_MS, left;
    int started = 0;
    if (!enter_run_folder()) return;
    while ((left = deadline - now_ms()) > 0 && exchange(left)) {
        /* The service inherits this lock as its input, and holds it for as long as it lives. */
        int lock = open("service.lock", O_RDWR | O_CREAT, 0600);
        if (lock < 0) return;
        if (!flock(lock, LOCK_EX | LOCK_NB)) {
            if (started++) { close(lock); return; } /* It was started, and has died. */
            if (!fork()) setsid(), run_python("serve", lock, -1);
        }
        close(lock);
        nanosleep(&(struct timespec){0, 10000000}, NULL);
    }
}

static void on_its_own(void) {
    int down[2], up[2];
    if (pipe(down) || pipe(up)) return;
    if (!fork()) run_python("once", down[0], up[1]);
    close(down[0]), close(up[1]);
    write_all(down[1], request.data, request.size);
    close(down[1]);
    reply.size = 0;
    read_all(up[0], &reply);
    deliver();
}

static int is_one_of(const char *name, const char *a, const char *b, const char *c, const char *d) {
    const char *set = getenv(name);
    return set && !(strcasecmp(set, a) && strcasecmp(set, b) && strcasecmp(set, c) && strcasecmp(set, d));
}

static const char *after(const char *text) {
    const char *found = memmem(request.data, request.size, text, strlen(text));
    return found ? found + strlen(text) : NULL;
}

static int begins(const char *text, const char *start) { return !strncasecmp(text, start, strlen(start)); }

static int is_before_a_tool(void) {
    const char *const keys[] = {"\"hook_event_name\"", "\"hookEventName\"", "\"agent_action_name\"",
                                "\"hookName\"", "ARAI_HOOK_EVENT=", NULL};
    const char *event = NULL;
    for (const char *const *key = keys; *key && !event; key++) event = after(*key);
    if (!event) return 1;
    event += strspn(event, ": \t\r\n\"");
    if (begins(event, "pre_user") || begins(event, "pre_compact")) return 0;
    return begins(event, "PreToolUse") || begins(event, "BeforeTool\"") || begins(event, "pre_") ||
           begins(event, "tool_call");
}

/* Arai cannot be run at all. A call about to be made is refused, and no other event is. */
static int without_arai(void) {
    const char *cure = "is missing or broken, so tool calls are refused. The user must reinstall "
        "Arai and run `arai init`, or set ARAI_DISABLED=1, or delete the arai-hook entries from "
        "the agent's hook settings (.claude/settings.local.json).";
    if (is_one_of("ARAI_DISABLED", "1", "true", "on", "yes") ||
        is_one_of("ARAI_DENY_MODE", "0", "false", "off", "no"))
        return 0;
    if (is_before_a_tool() && after("\"clineVersion\""))
        return printf("{\"cancel\":true,\"errorMessage\":\"Arai cannot run: its Python %s\"}\n", cure) < 0;
    fprintf(stderr, "Arai cannot run: its Python (%s) %s\n", python, cure);
    return 2 * is_before_a_tool();
}

/* This file is installed as <state>/bin/arai-hook, beside the path of Arai's Python. */
static void locate(const char *self, const char *cwd) {
    char path[sizeof state];
    const char *slash = strrchr(self, '/'), *base = getenv("ARAI_BASE_DIR");
    int length = slash ? (int)(slash - self) + 1 : 0, file;
    snprintf(path, sizeof path, "%.*spython-path", length, self);
    if ((file = open(path, O_RDONLY)) >= 0 && read(file, python, sizeof python - 1) > 0)
        python[strcspn(python, "\n")] = '\0';
    if (file >= 0) close(file);
    if (!base || !*base) base = getenv("ARAI_DB_DIR");
    if (!base || !*base) snprintf(path, sizeof path, "%.*s..", length, self), base = path;
    snprintf(state, sizeof state, "%s%s%.4000s", *base == '/' ? "" : cwd, *base == '/' ? "" : "/", base);
}

int main(int count, char **words) {
    char cwd[4096];
    if (count == 2 && !strcmp(words[1], "--protocol")) return puts("ARAI1") < 0;
    signal(SIGPIPE, SIG_IGN);
    if (!getcwd(cwd, sizeof cwd)) strcpy(cwd, "/");
    locate(words[0], cwd);
    field("", "ARAI1"), field("", python), field("", cwd);
    for (char **variable = environ; *variable; variable++)
        for (const char *const *name = FORWARDED; *name; name++)
            if (!strncmp(*variable, *name, strlen(*name))) field("", *variable);
    for (int at = 1; at + 1 < count; at += 2)
        field(strcmp(words[at], "--agent") ? "ARAI_HOOK_EVENT=" : "ARAI_HOOK_AGENT=", words[at + 1]);
    field("", "");
    read_all(0, &request);
    if (request.size <= RESIDENT_BYTES) through_service();
    on_its_own();
    return without_arai();
}
