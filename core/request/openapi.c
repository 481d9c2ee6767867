/* The routes and their answers. To be legible here, JSON is written with ' for ". */
#include "core/request/describe.h"
#include "core/request/schema.h"

#include <string.h>

#define REF(name) "{'$ref':'#/components/schemas/" name "'}"
#define TYPE(name) "{'type':'" name "'}"
#define NUMBER TYPE("number")
#define INTEGER TYPE("integer")
#define STRING TYPE("string")
#define OR_NULL(schema) "{'oneOf':[" schema "," TYPE("null") "]}"
#define LIST(items) "{'type':'array','items':" items "}"
#define TUPLE(items, count) "{'type':'array','items':" items ",'minItems':" #count ",'maxItems':" #count "}"
#define OBJECT(required, properties) "{'type':'object','required':[" required "],'properties':{" properties "}}"
#define VECTOR TUPLE(NUMBER, 3)
#define MAYBE_NUMBER "{'type':['number','null']}"
#define COLUMN(count) LIST(OR_NULL(TUPLE(MAYBE_NUMBER, count)))
#define JSON(schema) "'application/json':{'schema':" schema "}"
#define BINARY(type) "'" type "':{}"
#define ANSWER(status, help, content) "'" #status "':{'description':'" help "','content':{" content "}}"
#define PROBLEMS "'4XX':{'$ref':'#/components/responses/Refused'},'5XX':{'$ref':'#/components/responses/Failed'}"
#define PROBLEM "'content':{'application/problem+json':{'schema':" REF("Problem") "}}"
#define OPERATION(method, id, summary, rest, answers)                                                                  \
    "'" method "':{'operationId':'" id "','summary':'" summary "'," rest "'responses':{" answers "," PROBLEMS "}}"
#define QUERY(name, help, schema) "{'name':'" name "','in':'query','description':'" help "','schema':" schema "}"
#define HEADER(name, help, schema) "'" name "':{'description':'" help "','schema':" schema "}"
#define MODEL_FILE                                                                                                     \
    "'requestBody':{'required':true,'description':'A model, a zip of one with its files, or a form of files',"         \
    "'content':{" BINARY("application/octet-stream") "," BINARY("multipart/form-data") "}},"
#define UP "{'enum':['x','y','z','-x','-y','-z']}"
#define PAGE(name)                                                                                                     \
    OBJECT("'" name "','next','total'",                                                                                \
           "'" name "':" LIST(REF("Entry")) ",'next':" OR_NULL(STRING) ",'total':" INTEGER ",'folders':" LIST(STRING))
#define PAGE_KEYS                                                                                                      \
    "'parameters':[" QUERY("limit", "The most on a page", INTEGER) "," QUERY(                                          \
        "after", "The next of the page before",                                                                        \
        STRING) "," QUERY("search", "Words that a name must hold, in any order",                                       \
                          STRING) "," QUERY("folder",                                                                  \
                                            "List only what lies directly in this folder; empty for the top",          \
                                            STRING) "," QUERY("sort", "The order; a minus sign reverses it",           \
                                                              "{'enum':['name','modified','bytes','-name','-modified'" \
                                                              ",'-bytes']}") "],"
#define CONDITION(name, help) "{'name':'" name "','in':'header','description':'" help "','schema':" STRING "}"
#define NAME_IN_PATH                                                                                                   \
    "'parameters':[{'name':'name','in':'path','required':true,'schema':" STRING                                        \
    "}," CONDITION("If-Match", "Go ahead only if it has this ETag, or for * if it exists") "," CONDITION(              \
        "If-None-Match", "Go ahead only if it has another ETag, or for * if it is new") "],"
#define DESCRIPTION(status, help, schema)                                                                              \
    "'" #status "':{'description':'" help                                                                              \
    "','headers':{" HEADER("ETag", "Of this version", STRING) "},'content':{" JSON(REF(schema)) "}}"
#define UNCHANGED "'304':{'description':'If-None-Match holds the ETag'}"
#define OPEN_TO_ALL "'security':[],"

typedef struct {
    const char *name, *json;
} member;

/* clang-format off */
static const member answer_schemas[] = {
    {"Matrix", TUPLE(TUPLE(NUMBER, 4), 4)},
    {"Problem", OBJECT("'status','title','detail'",
        "'status':" INTEGER ",'title':" STRING ",'detail':" STRING ",'pointer':" STRING)},
    {"Health", OBJECT("'status','version','isa','workers'",
        "'status':" STRING ",'version':" STRING ",'isa':" STRING ",'workers':" INTEGER)},
    {"Model", OBJECT("'name','format','vertices','triangles','lines','points','bounds','up','unit','parts','sha256',"
                     "'animations','variants','cameras','warnings'",
        "'name':" STRING ",'format':" STRING ",'vertices':" INTEGER ",'triangles':" INTEGER ",'lines':" INTEGER
        ",'points':" INTEGER ",'bounds':" OBJECT("'min','max'", "'min':" VECTOR ",'max':" VECTOR)
        ",'up':" UP ",'unit':" OR_NULL(STRING) ",'parts':" INTEGER ",'sha256':" STRING
        ",'animations':" LIST(OBJECT("'name','duration'", "'name':" STRING ",'duration':" NUMBER))
        ",'variants':" LIST(STRING) ",'cameras':" LIST(STRING) ",'warnings':" LIST(STRING))},
    {"Environment", OBJECT("'name','format','width','height','sha256','warnings'",
        "'name':" STRING ",'format':" STRING ",'width':" INTEGER ",'height':" INTEGER ",'sha256':" OR_NULL(STRING)
        ",'warnings':" LIST(STRING))},
    {"Entry", OBJECT("'name','source'", "'name':" STRING ",'source':{'enum':['file','builtin','folder','upload']}"
        ",'bytes':" INTEGER ",'modified':{'type':'string','format':'date-time'}")},
    {"Models", PAGE("models")},
    {"Environments", PAGE("environments")},
    {"Vertices", OBJECT("'count','total'",
        "'count':" INTEGER ",'total':" INTEGER ",'object':" COLUMN(3) ",'world':" COLUMN(3) ",'eye':" COLUMN(3)
        ",'clip':" COLUMN(4) ",'ndc':" COLUMN(3) ",'window':" COLUMN(3) ",'pixel':" COLUMN(2)
        ",'outcode':" LIST(INTEGER) ",'visible':" LIST(TYPE("boolean")) ",'triangles':" LIST(TUPLE(INTEGER, 3))
        ",'source':" LIST(INTEGER))},
    {"View", OBJECT("'view','projection','viewport','factors','eye','axes','near','far','corners','vanishing_points',"
                    "'perspective_points','depth_step','opencv','request'",
        "'view':" REF("Matrix") ",'projection':" OR_NULL(REF("Matrix")) ",'viewport':" REF("Matrix")
        ",'factors':" LIST(OBJECT("'name','matrix'", "'name':" STRING ",'matrix':" REF("Matrix")))
        ",'eye':" VECTOR ",'axes':" OBJECT("'u','v','n'", "'u':" VECTOR ",'v':" VECTOR ",'n':" VECTOR)
        ",'near':" MAYBE_NUMBER ",'far':" MAYBE_NUMBER ",'corners':" OR_NULL(TUPLE(OR_NULL(VECTOR), 8))
        ",'vanishing_points':" OBJECT("'x','y','z'", "'x':" OR_NULL(TUPLE(NUMBER, 2)) ",'y':" OR_NULL(TUPLE(NUMBER, 2))
                                                     ",'z':" OR_NULL(TUPLE(NUMBER, 2)))
        ",'perspective_points':" INTEGER
        ",'depth_step':" OBJECT("'near','far'", "'near':" MAYBE_NUMBER ",'far':" MAYBE_NUMBER)
        ",'opencv':" OR_NULL(OBJECT("'K','R','t','distortion'", "'K':" TUPLE(VECTOR, 3) ",'R':" TUPLE(VECTOR, 3)
            ",'t':" VECTOR ",'distortion':" LIST(NUMBER) ",'distortion_model':{'const':'fisheye'}"))
        ",'request':" OBJECT("'camera','projection'", "'camera':" REF("Camera") ",'projection':" REF("Projection"))
        ",'views':" LIST(REF("View")))},
    {"Hits", OBJECT("'hits'", "'hits':" LIST(OR_NULL(OBJECT("'world','normal','depth','triangle','part','object'",
        "'world':" VECTOR ",'normal':" VECTOR ",'depth':" NUMBER ",'triangle':" INTEGER ",'part':" INTEGER
        ",'object':" INTEGER))))},
    {"Parts", OBJECT("'count','total','area','volume','parts'",
        "'count':" INTEGER ",'total':" INTEGER ",'area':" NUMBER ",'volume':" MAYBE_NUMBER
        ",'parts':" LIST(OBJECT("'number','name','path','triangles','bounds','area','volume'",
            "'number':" INTEGER ",'name':" STRING ",'path':" STRING ",'triangles':" INTEGER
            ",'bounds':" OR_NULL(OBJECT("'min','max'", "'min':" VECTOR ",'max':" VECTOR))
            ",'area':" NUMBER ",'volume':" MAYBE_NUMBER)))},
};

static const member other_paths[] = {
    {"/v1/models", "{" OPERATION("get", "listModels", "List the models, loading none", PAGE_KEYS,
        ANSWER(200, "A page", JSON(REF("Models")))) "}"},
    {"/v1/models/{name}", "{" NAME_IN_PATH
        OPERATION("get", "getModel", "Describe a model", "", DESCRIPTION(200, "The model", "Model") "," UNCHANGED) ","
        OPERATION("put", "putModel", "Upload a model",
            "'parameters':[" QUERY("up", "In place of the up axis that the file has", UP) "]," MODEL_FILE,
            DESCRIPTION(200, "Replaced", "Model") "," DESCRIPTION(201, "New", "Model")) ","
        OPERATION("delete", "deleteModel", "Delete an upload", "", "'204':{'description':'Deleted'}") "}"},
    {"/v1/environments", "{" OPERATION("get", "listEnvironments", "List the environments, loading none", PAGE_KEYS,
        ANSWER(200, "A page", JSON(REF("Environments")))) "}"},
    {"/v1/environments/{name}", "{" NAME_IN_PATH
        OPERATION("get", "getEnvironment", "Describe an environment", "",
            DESCRIPTION(200, "The environment", "Environment") "," UNCHANGED) ","
        OPERATION("put", "putEnvironment", "Upload a panorama",
            "'requestBody':{'required':true,'description':'Equirectangular Radiance HDR, OpenEXR, PNG or JPEG',"
            "'content':{" BINARY("application/octet-stream") "," BINARY("multipart/form-data") "}},",
            DESCRIPTION(200, "Replaced", "Environment") "," DESCRIPTION(201, "New", "Environment")) ","
        OPERATION("delete", "deleteEnvironment", "Delete an upload", "", "'204':{'description':'Deleted'}") "}"},
    {"/v1/session", "{"
        OPERATION("post", "signIn", "Trade the token for a cookie, with which a browser can load pictures", "",
            "'204':{'description':'Signed in'}") ","
        OPERATION("delete", "signOut", "Clear that cookie", OPEN_TO_ALL, "'204':{'description':'Signed out'}") "}"},
    {"/", "{" OPERATION("get", "getClient", "The browser client", OPEN_TO_ALL,
        ANSWER(200, "A page", BINARY("text/html"))) "}"},
    {"/embed.js", "{" OPERATION("get", "getElement", "The script that defines <pinhole-view>, for any site", OPEN_TO_ALL,
        ANSWER(200, "A script", BINARY("text/javascript"))) "}"},
    {"/health", "{" OPERATION("get", "getHealth", "Whether the daemon answers", OPEN_TO_ALL,
        ANSWER(200, "It does", JSON(REF("Health")))) "}"},
    {"/metrics", "{" OPERATION("get", "getMetrics", "Metrics for Prometheus", "",
        ANSWER(200, "In the text format", BINARY("text/plain"))) "}"},
    {"/openapi.json", "{" OPERATION("get", "getOpenapi", "This document", "",
        ANSWER(200, "OpenAPI 3.1", JSON(TYPE("object")))) "}"},
};

static const struct {
    const char *summary, *content;
} routes[PH_ROUTE_COUNT] = {
    [PH_ROUTE_RENDER] = {"A picture, or a pass such as depth",
        BINARY("image/png") "," BINARY("image/jpeg") "," BINARY("image/webp") "," BINARY("image/svg+xml") ","
        BINARY("application/x-npy") "," BINARY("application/x-npz")},
    [PH_ROUTE_VERTICES] = {"The coordinates of vertices at each stage",
        JSON(REF("Vertices")) "," BINARY("text/csv") "," BINARY("application/x-npy") "," BINARY("model/obj") ","
        BINARY("text/plain")},
    [PH_ROUTE_CAMERA] = {"The view, with nothing left to fit", JSON(REF("View"))},
    [PH_ROUTE_PICK] = {"What lies under some pixels", JSON(REF("Hits"))},
    [PH_ROUTE_PARTS] = {"The parts of a model, with their names and measures", JSON(REF("Parts"))},
    [PH_ROUTE_BATCH] = {"Many pictures", BINARY("application/zip") "," BINARY("image/png") "," BINARY("image/apng") ","
        BINARY("image/jpeg") "," BINARY("image/webp") "," BINARY("image/gif")},
};

static const char opening[] =
    "{'openapi':'3.1.0','info':{'title':'pinhole','version':'" PH_VERSION "','description':'Renders 3D models on the "
    "CPU. A request is a JSON body, a query, or both, and then the keys of the query win. HEAD works wherever GET does.'},"
    "'servers':[{'url':'/'}],'security':[{},{'token':[]},{'signature':[]}],'paths':{";

static const char answer_headers[] =
    HEADER("ETag", "Of the models, the request and the version", STRING) ","
    HEADER("Server-Timing", "Milliseconds in the queue, rendering and encoding", STRING) ","
    HEADER("Pinhole-Depth-Scale", "In a depth PNG, grey levels a unit", NUMBER) ","
    HEADER("Pinhole-Depth-Clipped", "In a depth PNG, how many pixels were too far for it, if any", INTEGER);

static const char components[] =
    "},'components':{'securitySchemes':{"
    "'token':{'type':'http','scheme':'bearer','description':'Where a token is set, needed to change models and for "
    "thumbnails; with --private, for all but health and the browser client'},"
    "'signature':{'type':'apiKey','in':'query','name':'signature','description':'Last in the target of a GET: the "
    "HMAC-SHA256, in hex, of all before it. It holds until the Unix time in expires, if that is given'}},"
    "'responses':{'Refused':{'description':'400 bad request; 401, 403 access; 404 no such model or route; 405 wrong "
    "method; 409 not an upload; 412 a condition does not hold; 413 past a limit; 415 no known format; "
    "422 damaged file'," PROBLEM "},"
    "'Failed':{'description':'503 busy or stopping; 504 deadline passed; 507 disk full',"
    "'headers':{" HEADER("Retry-After", "With 503, seconds", INTEGER) "}," PROBLEM "}},'schemas':{";
/* clang-format on */

static void write_json(ph_buffer *out, const char *text) {
    size_t start = out->size;
    ph_buffer_text(out, text);
    for (size_t i = start; i < out->size; i++)
        out->data[i] = out->data[i] == '\'' ? '"' : out->data[i];
}

static void write_members(ph_buffer *out, const member *members, size_t count) {
    for (size_t i = 0; i < count; i++) {
        ph_buffer_printf(out, ",\"%s\":", members[i].name);
        write_json(out, members[i].json);
    }
}

static void write_responses(ph_buffer *out, const char *content, const char *more) {
    write_json(out, "'responses':{'200':{'description':'The answer','headers':{");
    write_json(out, answer_headers);
    write_json(out, "},'content':{");
    write_json(out, content);
    write_json(out, more);
    write_json(out, "}},'304':{'description':'If-None-Match holds the ETag'}," PROBLEMS "}");
}

static void write_route(ph_buffer *out, ph_route route, const ph_limits *limits) {
    const char *name = ph_route_names[route], *summary = routes[route].summary;
    ph_buffer_printf(out, "\"/v1/%s\":{\"get\":{\"operationId\":\"%sByQuery\",\"summary\":\"%s\",\"parameters\":[",
                     name, name, summary);
    ph_write_query_parameters(out, route, NULL, limits);
    ph_buffer_text(out, "],");
    write_responses(out, routes[route].content, "");
    ph_buffer_printf(out, "},\"post\":{\"operationId\":\"%s\",\"summary\":\"%s\",", name, summary);
    write_json(out, "'requestBody':{'content':{'application/json':{'schema':");
    ph_write_request_reference(out, route);
    ph_buffer_text(out, "}}},");
    write_responses(out, routes[route].content, "");
    ph_buffer_text(out, "}},");
}

void ph_write_openapi(const ph_limits *limits, ph_buffer *out) {
    write_json(out, opening);
    for (int route = 0; route < PH_ROUTE_COUNT; route++)
        write_route(out, route, limits);
    write_json(out, "'/v1/thumbnail':{'post':{'operationId':'thumbnail','summary':'A picture of the model in the body, "
                    "which is not kept; with turntable, a batch. Keys may also be fields of a form'," MODEL_FILE
                    "'parameters':[");
    ph_write_query_parameters(out, PH_ROUTE_BATCH, "model", limits);
    ph_buffer_text(out, "],");
    write_responses(out, routes[PH_ROUTE_RENDER].content,
                    "," BINARY("application/zip") "," BINARY("image/apng") "," BINARY("image/gif"));
    ph_buffer_text(out, "}}");
    write_members(out, other_paths, PH_COUNT(other_paths));
    write_json(out, components);
    ph_write_request_schemas(out, limits);
    write_members(out, answer_schemas, PH_COUNT(answer_schemas));
    ph_buffer_text(out, "}}}\n");
}
