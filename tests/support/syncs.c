/* Preloaded into the server, to stand in for the disk's syncs.

   SYNC_MILLISECONDS  Each sync takes this much longer.
   SYNC_COPIES        A folder that keeps each file as it was at its last sync: all that a loss of power must leave.
   SYNC_FAILS_WHILE   While this file exists, each sync fails.
   SYNC_FAILS_ONCE    Once this file exists, the next large sync removes it and fails. The bytes that the sync did not
                      write then read as they were before, as on Btrfs, or once the page cache has dropped them.
                      It needs SYNC_COPIES. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define BLOCK 4096
/* The next small write can heal the pages of a small sync that failed, which would hide the fault. */
#define LARGE_SYNC (100 * BLOCK)

static void take_time(void) {
    const char *milliseconds = getenv("SYNC_MILLISECONDS");
    if (milliseconds) usleep(atoi(milliseconds) * 1000);
}

/* Opens the file anew only if the caller's descriptor lacks the access, since closing another would drop SQLite's
   locks on it. */
static int descriptor_for(int file, const char *link, int access) {
    int present = fcntl(file, F_GETFL) & O_ACCMODE;
    return present == O_RDWR || present == access ? file : open(link, access);
}

static size_t block_at(ssize_t at, ssize_t size) { return size - at < BLOCK ? size - at : BLOCK; }

static int is_chosen_to_fail(const char *kept, const char *content, ssize_t size) {
    const char *flag = getenv("SYNC_FAILS_ONCE");
    if (!flag || access(flag, F_OK)) return 0;
    ssize_t unwritten = 0;
    for (ssize_t at = 0; at < size; at += BLOCK)
        if (memcmp(kept + at, content + at, block_at(at, size))) unwritten += BLOCK;
    return unwritten >= LARGE_SYNC && !unlink(flag);
}

/* A sync promises what was written before it began, and only once it has ended. Returns 0, or -1 if it failed. */
static int sync_to_copy(int file, const char *folder) {
    char link[64], path[PATH_MAX] = {0}, copy_path[2 * PATH_MAX];
    struct stat about;
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    if (fstat(file, &about) || !S_ISREG(about.st_mode) || readlink(link, path, PATH_MAX - 1) < 0) return 0;
    snprintf(copy_path, sizeof copy_path, "%s%s", folder, strrchr(path, '/'));
    int copy = open(copy_path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (copy < 0 || flock(copy, LOCK_EX) || fstat(file, &about)) abort();

    int readable = descriptor_for(file, link, O_RDONLY);
    char *content = malloc(about.st_size + 1);
    ssize_t size = pread(readable, content, about.st_size, 0);
    if (readable != file) close(readable);
    take_time();
    if (size < 0 || ftruncate(copy, size)) abort();
    char *kept = size ? mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, copy, 0) : NULL;

    int fails = is_chosen_to_fail(kept, content, size);
    int writable = fails ? descriptor_for(file, link, O_WRONLY) : file;
    for (ssize_t at = 0; at < size; at += BLOCK) {
        size_t length = block_at(at, size);
        if (!memcmp(kept + at, content + at, length)) continue;
        if (!fails) memcpy(kept + at, content + at, length);
        else if (pwrite(writable, kept + at, length, at) < 0) abort();
    }
    if (writable != file) close(writable);
    if (kept) munmap(kept, size);
    free(content);
    close(copy);
    return fails ? -1 : 0;
}

static int sync_by(const char *name, int file) {
    const char *folder = getenv("SYNC_COPIES"), *flag = getenv("SYNC_FAILS_WHILE");
    if ((flag && !access(flag, F_OK)) || (folder && sync_to_copy(file, folder))) {
        errno = EIO;
        return -1;
    }
    if (folder) return 0;
    take_time();
    return ((int (*)(int))dlsym(RTLD_NEXT, name))(file);
}

int fsync(int file) { return sync_by("fsync", file); }
int fdatasync(int file) { return sync_by("fdatasync", file); }
