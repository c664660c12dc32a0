#include "tools/io/base/module.h"

#include "tools/configuration.h"

#include <dlfcn.h>
#include <unistd.h>

/* Modules lie beside the command in a build folder, and under the prefix once installed. */
static hypso_status open_module(const char *module, void **handle, hypso_error *error)
{
    char home[PATH_MAX] = "";
    if (readlink("/proc/self/exe", home, sizeof home - 1) < 0 || !strrchr(home, '/'))
        snprintf(home, sizeof home, "%s/", INSTALLED_COMMAND_FOLDER);
    *strrchr(home, '/') = '\0';
    static const char *const PLACES[] = {".", ("../" MODULE_FOLDER), "../tools", "../../tools"};
    for (size_t i = 0; i < COUNT_OF(PLACES); i++) {
        char path[PATH_MAX + 128];
        snprintf(path, sizeof path, "%s/%s/hypso-%s.so", home, PLACES[i], module);
        if (access(path, F_OK) != 0)
            continue;
        /* Open MPI finds its own plug-ins only through global symbols. */
        *handle = dlopen(path, RTLD_LAZY | RTLD_GLOBAL);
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
    void *address = dlsym(RTLD_DEFAULT, function);
    if (!address) {
        void *handle;
        TRY(open_module(module, &handle, error));
        address = dlsym(handle, function);
    }
    if (!address)
        return FAIL(error, HYPSO_ERROR_IO, "the %s module is from another release; reinstall hypso",
                    module);
    memcpy(pointer, &address, sizeof address);
    return HYPSO_OK;
}
