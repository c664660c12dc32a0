/* What each kind of layer has to say of itself, beyond hypso_layer_info. */
#ifndef HYPSO_FACTS_H
#define HYPSO_FACTS_H

#include <hypso/layer.h>

/* Its strings last until the callback returns. */
typedef struct hypso_fact {
    size_t size;
    const char *name; /* such as "triangles" */
    const char *text; /* NULL if the fact is `number` */
    double number;
    const char *list; /* NULL, or the list, such as "levels", whose item `index` this describes */
    size_t index;
} hypso_fact;

typedef hypso_status hypso_fact_fn(void *context, const hypso_fact *fact, hypso_error *error);

HYPSO_API hypso_status hypso_layer_facts(hypso_layer *layer, hypso_fact_fn *visit, void *context,
                                         hypso_error *error);

#endif
