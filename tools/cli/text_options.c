#include "tools/cli/text_options.h"

#include "tools/cli/query_options.h"

/* Takes the character itself as well as its name. */
static hypso_status read_character(struct call *call, const char *option, const char *const *names,
                                   const char *characters, char *character, hypso_error *error)
{
    const char *text = call_text(call, option);
    if (!text)
        return HYPSO_OK;
    if (text[0] && !text[1] && strchr(characters, text[0])) {
        *character = text[0];
        return HYPSO_OK;
    }
    int index = 0;
    TRY(call_choice(call, option, names, &index, error));
    *character = characters[index];
    return HYPSO_OK;
}

hypso_status call_text_format(struct call *call, struct text_format *format, hypso_error *error)
{
    static const char *const DELIMITERS[] = {"comma", "semicolon", "tab", "space", "pipe", NULL};
    static const char *const DECIMALS[] = {"point", "comma", NULL};
    int64_t skip = 0;
    TRY(call_integer(call, "skip", 0, INT32_MAX, &skip, error));
    *format = (struct text_format){.notes = call_notes(call)};
    format->encoding = call_text(call, "encoding");
    format->columns = call_text(call, "columns");
    format->skip = (uint64_t)skip;
    TRY(read_character(call, "delimiter", DELIMITERS, ",;\t |", &format->delimiter, error));
    return read_character(call, "decimal", DECIMALS, ".,", &format->decimal, error);
}

hypso_status call_text_options(struct call *call, bool is_text, hypso_text_options *options,
                               hypso_error *error)
{
    struct text_format format = {.columns = call_text(call, "columns")};
    if (is_text)
        TRY(call_text_format(call, &format, error));
    *options = (hypso_text_options){sizeof *options, format.encoding,  format.columns,
                                    format.skip,     format.delimiter, format.decimal};
    return HYPSO_OK;
}

static hypso_status read_place_file(struct call *call, const char *option, struct place_file *file,
                                    hypso_error *error)
{
    *file = (struct place_file){
        call_text(call, option), {.notes = call_notes(call)}, call_has(call, "crs"), NULL};
    file->format.columns = call_text(call, "columns");
    if (places_are_text(file->path))
        TRY(call_text_format(call, &file->format, error));
    return call_transform(call, &file->transform, error);
}

static hypso_status read_model(struct call *call, hypso_observer *model, hypso_error *error)
{
    *model = (hypso_observer)HYPSO_OBSERVER_DEFAULTS;
    TRY(call_number(call, "height", &model->height, error));
    if (!call_has(call, "height"))
        TRY(call_number(call, "altitude", &model->altitude, error));
    TRY(call_number(call, "radius", &model->radius, error));
    if (model->height < 0)
        return FAIL_USAGE(error, "--height must be 0 or more");
    return model->radius > 0 ? HYPSO_OK : FAIL_USAGE(error, "--radius must be more than 0");
}

hypso_status call_observers(struct call *call, struct observers *observers, hypso_error *error)
{
    *observers = (struct observers){0};
    if (call_has(call, "observers") == call_has(call, "spacing"))
        return FAIL_USAGE(error, "give either --observers FILE or --spacing M");
    TRY(read_model(call, &observers->model, error));
    if (call_has(call, "spacing")) {
        TRY(call_number(call, "spacing", &observers->spacing, error));
        return call_region(call, &observers->region, error);
    }
    return read_place_file(call, "observers", &observers->file, error);
}
