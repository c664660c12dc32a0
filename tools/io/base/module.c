#include "tools/io/base/module.h"

#include "tools/configuration.h"

#include <dlfcn.h>
#include <link.h>
#include <unistd.h>

/* The folder of the program, library or module that holds this copy of the code. */
static void find_home(char home[PATH_MAX])
{
    static const char MARK = 0;
    Dl_info about;
    struct link_map *object = NULL;
    if (dladdr1(&MARK, &about, (void **)&object, RTLD_DL_LINKMAP) && *object->l_name &&
        dlinfo(object, RTLD_DI_ORIGIN, home) == 0)
        return;
    if (readlink("/proc/self/exe", home, PATH_MAX - 1) < 0 || !strrchr(home, '/'))
        snprintf(home, PATH_MAX, "%s/", INSTALLED_COMMAND_FOLDER);
    *strrchr(home, '/') = '\0';
}

static hypso_status open_module(const char *module, void **handle, hypso_error *error)
{
    /* From another module or a build folder, the installed library, the installed command, and
     * the tests. */
    static const char *const PLACES[] = {".", "hypso", ("../" MODULE_FOLDER), "../tools",
                                         "../../tools"};
    char home[PATH_MAX] = "";
    find_home(home);
    for (size_t i = 0; i < COUNT_OF(PLACES); i++) {
        char path[PATH_MAX + 128];
        snprintf(path, sizeof path, "%s/%s/hypso-%s.so", home, PLACES[i], module);
        if (access(path, F_OK) != 0)
            continue;
        /* Open MPI finds its own plug-ins only through global symbols. */
        *handle = dlopen(path, RTLD_LAZY | (strcmp(module, "mpi") == 0 ? RTLD_GLOBAL : RTLD_LOCAL));
        return *handle ? HYPSO_OK
                       : FAIL(error, HYPSO_ERROR_IO, "cannot load the %s module: %s", module,
                              dlerror());
    }
    return FAIL(error, HYPSO_ERROR_NOT_FOUND,
                "this needs the %s module, and hypso was built or installed without it", module);
}

hypso_status module_find(const char *module, const char *function, void *pointer,
                         hypso_error *error)
{
    void *handle;
    TRY(open_module(module, &handle, error));
    void *address = dlsym(handle, function);
    if (!address)
        return FAIL(error, HYPSO_ERROR_IO, "the %s module is from another release; reinstall hypso",
                    module);
    memcpy(pointer, &address, sizeof address);
    return HYPSO_OK;
}
