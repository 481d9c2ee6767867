#include "clients/cli/usage.h"

const char ph_render_usage[] =
    "Usage: pinhole render FILE|FOLDER... -o OUT [KEY=VALUE]...\n\n"
    "Draws each model. OUT's extension sets the format: .png, .jpg, .webp, .npy, .npz or .svg.\n"
    "For many models OUT is a folder. FILE may also be teapot, cube, or - for standard input.\n\n"
    "Examples:\n"
    "  pinhole render bunny.obj -o bunny.png camera.azimuth=45 width=1024\n"
    "  pinhole render models/ -o thumbnails/ width=256 format=webp\n"
    "  pinhole render gear.stl -o gear.svg preset=drawing sheet=third_angle\n"
    "  pinhole render teapot -o spin.apng turntable=36\n";

const char ph_vertices_usage[] = "Usage: pinhole vertices FILE [KEY=VALUE]...\n\n"
                                 "Prints each vertex at each stage from object to pixel, as /v1/vertices does.\n"
                                 "With points=X,Y,Z there need be no FILE.\n\n"
                                 "Examples:\n"
                                 "  pinhole vertices cube fields=ndc,pixel format=csv\n"
                                 "  pinhole vertices bunny.obj -o seen.ply stage=ndc clip=true\n";

const char ph_camera_usage[] =
    "Usage: pinhole camera FILE [KEY=VALUE]...\n\n"
    "Prints the view as it is fitted to the model, with its matrices, as /v1/camera does.\n\n"
    "Example:\n"
    "  pinhole camera bunny.obj camera=isometric width=640 height=480\n";

const char ph_pick_usage[] = "Usage: pinhole pick FILE pixels=[[COLUMN,ROW]...] [KEY=VALUE]...\n\n"
                             "Prints the point of the model under each pixel, as /v1/pick does.\n\n"
                             "Example:\n"
                             "  pinhole pick teapot 'pixels=[[256,256],[0,0]]'\n";

const char ph_parts_usage[] = "Usage: pinhole parts FILE [KEY=VALUE]...\n\n"
                              "Prints each part's name, bounds, area and volume, as /v1/parts does.\n\n"
                              "Example:\n"
                              "  pinhole parts engine.glb 'show=bolt*' limit=10\n";

const char ph_info_usage[] = "Usage: pinhole info FILE\n\n"
                             "Prints a model's format, counts, bounds and warnings, as GET /v1/models/NAME does.\n\n"
                             "Example:\n"
                             "  pinhole info bunny.obj\n";

const char ph_health_usage[] =
    "Usage: pinhole health [URL]\n\n"
    "Prints what the daemon's /health answers, and exits 0 if it is well. It waits 5 seconds.\n"
    "URL defaults to the address in PINHOLE_LISTEN, or else http://127.0.0.1:8080.\n\n"
    "Example:\n"
    "  pinhole health http://localhost:8080\n";
