/* The commands that answer for model files, with no daemon. */
#include "clients/cli/call_request.h"
#include "clients/cli/input.h"
#include "clients/cli/job.h"
#include "clients/cli/many.h"
#include "clients/cli/output.h"
#include "clients/cli/usage.h"
#include "core/answer/answer.h"
#include "core/request/describe.h"
#include "server/open_files.h"

#include <string.h>
#include <sys/stat.h>

typedef struct file_command {
    const char *name, *help;
    ph_exit (*run)(const struct file_command *command, ph_call *call);
    bool takes_keys;
    ph_route route;
} file_command;

static ph_exit refuse(const char *text) {
    ph_say(NULL, text);
    return PH_EXIT_WRONG_CALL;
}

/* Takes the text over. */
static ph_exit print_text(ph_buffer *text) {
    ph_error error;
    ph_output_file file;
    bool written = (!text->failed || ph_fail_memory(&error)) && ph_output_open(&file, "-", &error) &&
                   ph_output_close(&file, ph_output_write(&file, (ph_bytes){text->data, text->size}, &error), &error);
    ph_buffer_release(text);
    return written ? PH_EXIT_DONE : ph_report(NULL, &error);
}

static bool overwrites_input(const ph_call *call) {
    struct stat output, input;
    if (!call->output || stat(call->output, &output) != 0 || !S_ISREG(output.st_mode))
        return false;
    for (size_t i = 0; i < call->file_count; i++)
        if (stat(call->files[i], &input) == 0 && input.st_dev == output.st_dev && input.st_ino == output.st_ino)
            return true;
    return false;
}

/* Whether the request itself says what to do with each FILE after the first, as a scene does. */
static bool uses_every_file(const ph_call *call, const ph_request *request) {
    for (size_t file = 0; file < call->file_count; file++) {
        bool used = false;
        for (size_t i = 0; i < ph_request_model_count(request) && !used; i++) {
            const char *name = ph_request_model_name(request, i);
            used = name ? ph_file_named(call, name) == call->files[file] : file == 0;
        }
        if (!used)
            return false;
    }
    return true;
}

static bool uses_default_model(const ph_request *request) {
    for (size_t i = 0; i < ph_request_model_count(request); i++)
        if (!ph_request_model_name(request, i))
            return true;
    return false;
}

static ph_exit run_job(const ph_call *call, const ph_request *request, const char *path) {
    return ph_file_job_run(&(ph_file_job){.call = call,
                                          .request = request,
                                          .model_path = path,
                                          .output_path = call->output ? call->output : "-",
                                          .workers = call->workers});
}

static ph_exit answer_once(const ph_call *call, const ph_request *request) {
    if (call->file_count > 1 && !uses_every_file(call, request))
        return refuse("one output takes one model, or a scene that names each; 'render' draws many into -o FOLDER/");
    if (call->file_count == 1 && ph_is_folder(call->files[0]))
        return refuse("a folder of models makes many outputs; 'render' draws them into -o FOLDER/");
    if (call->file_count == 1 && !uses_every_file(call, request))
        return refuse("the request names its models, and the file given is none of them");
    const char *path = call->file_count ? call->files[0] : NULL;
    return run_job(call, request, path);
}

/* A folder that isn't there yet is told by its last '/', or by there being many models and no extension. */
static bool writes_to_folder(const ph_call *call) {
    const char *output = call->output;
    if (!output || strcmp(output, "-") == 0)
        return false;
    bool many = call->file_count > 1 || (call->file_count == 1 && ph_is_folder(call->files[0]));
    return ph_is_folder(output) || !ph_last_part(output)[0] || (many && !ph_file_extension(output)[0]);
}

static ph_exit run_request(const file_command *command, ph_call *call) {
    bool pictures = command->route == PH_ROUTE_RENDER, into_folder = pictures && writes_to_folder(call);
    if (pictures && !call->output)
        return refuse("say where to write, with -o FILE, -o FOLDER/ or -o -; see 'pinhole render --help'");
    ph_error error;
    const char *extension = call->output && !into_folder ? ph_file_extension(call->output) : "";
    ph_request *request = ph_call_request(call, command->route, extension, &error);
    if (!request)
        return ph_report(NULL, &error);
    ph_exit status;
    if (!into_folder)
        status = answer_once(call, request);
    else if (!call->file_count)
        status = refuse("give a model file, or a folder of them");
    else if (!uses_default_model(request))
        status = refuse("the request names its models, so it makes one output; give -o a file's name");
    else
        status = ph_render_many(call, request);
    ph_request_release(request);
    return status;
}

static ph_exit run_info(const file_command *command, ph_call *call) {
    (void)command;
    if (call->file_count != 1 || call->pair_count || call->request_path)
        return refuse("'info' takes one model file, and no keys");
    call->quiet = true; /* the warnings are in the answer */
    return run_job(call, NULL, call->files[0]);
}

/* 'render' serves two routes, and a batch's keys include a picture's. */
static ph_exit print_help(const file_command *command, bool only_keys) {
    ph_route route = command->route == PH_ROUTE_RENDER ? PH_ROUTE_BATCH : command->route;
    ph_buffer text = {0};
    if (!only_keys) {
        ph_buffer_printf(&text, "%s\nOptions:\n", command->help);
        ph_call_write_help(&text);
        ph_buffer_text(&text, command->takes_keys ? "\n" : "");
    }
    if (command->takes_keys)
        (only_keys ? ph_write_key_words : ph_write_key_help)(route, &text);
    return print_text(&text);
}

static const file_command commands[] = {
    {"render", ph_render_usage, run_request, true, PH_ROUTE_RENDER},
    {"vertices", ph_vertices_usage, run_request, true, PH_ROUTE_VERTICES},
    {"camera", ph_camera_usage, run_request, true, PH_ROUTE_CAMERA},
    {"pick", ph_pick_usage, run_request, true, PH_ROUTE_PICK},
    {"parts", ph_parts_usage, run_request, true, PH_ROUTE_PARTS},
    {"info", ph_info_usage, .run = run_info},
};

int ph_offline_main(int argc, char **argv) {
    const file_command *command = commands;
    while (command + 1 < commands + PH_COUNT(commands) && strcmp(command->name, argv[0]) != 0)
        command++;
    ph_call call;
    ph_error error;
    ph_exit status;
    ph_raise_open_file_limit(); /* all the files of a scene are open at once */
    if (!ph_call_parse(argc, argv, &call, &error))
        status = ph_report(NULL, &error);
    else if (call.wants_help || call.wants_keys)
        status = print_help(command, !call.wants_help);
    else if (overwrites_input(&call))
        status = refuse("the output would replace a model that is being read; give -o another name");
    else
        status = command->run(command, &call);
    ph_call_release(&call);
    return status;
}
