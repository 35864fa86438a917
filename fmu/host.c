/* Messages and resource files. */

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef _WIN32
/* Declared here because windows.h defines hundreds of names, and takes long to compile. */
__declspec(dllimport) int __stdcall MultiByteToWideChar(unsigned, unsigned long, const char *, int,
                                                        wchar_t *, int);
#define CODE_PAGE_UTF8 65001
#endif

enum { LONGEST_MESSAGE = 2048, LONGEST_PATH = 4096 };

static void report(const Host *host, bool error, const char *format, va_list arguments) {
    char message[LONGEST_MESSAGE];
    vsnprintf(message, sizeof message, format, arguments);
    host->log(host->instance, error, message);
}

APART bool fail(const Host *host, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    report(host, true, format, arguments);
    va_end(arguments);
    return false;
}

APART void warn(const Host *host, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    report(host, false, format, arguments);
    va_end(arguments);
}

APART bool check_finite(const Host *host, const double *value, int first, int end) {
    for (int i = first; i < end; i++)
        if (!is_finite(value[i]))
            return fail(host, "%s is not finite at t = %.9g s", VARIABLES[i].name, value[TIME]);
    return true;
}

static FILE *open_file(const char *path) {
#ifdef _WIN32
    wchar_t wide[LONGEST_PATH];
    FILE *file = MultiByteToWideChar(CODE_PAGE_UTF8, 0, path, -1, wide, LONGEST_PATH)
                     ? _wfopen(wide, L"rb")
                     : NULL;
    if (file)
        return file;
#endif
    return fopen(path, "rb");
}

APART void *read_resource(const char *folder, const char *name, size_t *size) {
    char path[LONGEST_PATH];
    if (!folder || !*folder)
        return NULL;
    const char *separator = strchr("/\\", folder[strlen(folder) - 1]) ? "" : "/";
    if (snprintf(path, sizeof path, "%s%s%s", folder, separator, name) >= (int)sizeof path)
        return NULL;
    FILE *file = open_file(path);
    if (!file)
        return NULL;
    const long length = fseek(file, 0, SEEK_END) ? -1 : ftell(file);
    char *content = length < 0 || fseek(file, 0, SEEK_SET) ? NULL : malloc((size_t)length + 1);
    if (content && fread(content, 1, (size_t)length, file) == (size_t)length) {
        content[length] = 0;
        *size = (size_t)length;
    } else {
        free(content);
        content = NULL;
    }
    fclose(file);
    return content;
}
