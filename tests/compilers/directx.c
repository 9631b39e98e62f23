// Compiles HLSL with FXC and with DXC, as wgpu calls them. Each line of input is a file, an entry
// point and a stage, such as "a.hlsl main cs". It prints the failures, and what is slow to compile.
#define COBJMACROS
#include <d3dcompiler.h>
#include <stdio.h>
#include <windows.h>

// mingw has no header for DXC, so its two interfaces are called by their places in the table of methods.
#define METHOD(object, place, ...) ((HRESULT(WINAPI *)(void *, __VA_ARGS__))(*(void ***)(object))[place])
static const GUID DXC_COMPILER = {0x73e22d93, 0xe6ce, 0x47f3, {0xb5, 0xbf, 0xf0, 0x66, 0x4f, 0x39, 0xc1, 0xb0}};
static const GUID I_DXC_COMPILER_3 = {0x228b4687, 0x5a6a, 0x4730, {0x90, 0x0c, 0x97, 0x02, 0xb2, 0x20, 0x3f, 0x54}};
static const GUID I_DXC_RESULT = {0x58346cda, 0xdde7, 0x4497, {0x94, 0x61, 0x6f, 0x87, 0xaf, 0x5e, 0x06, 0x59}};
typedef struct { const void *text; SIZE_T size; UINT encoding; } DxcBuffer;

typedef struct { char file[260], entry[64], stage[4], text[1 << 20]; size_t size; } Job;

static void *function_in(const char *library, const char *name) {
    void *function = (void *)GetProcAddress(LoadLibraryA(library), name);
    if (!function) {
        printf("cannot load %s\n", library);
        exit(2);
    }
    return function;
}

static HRESULT fxc(const Job *job, ID3DBlob **errors) {
    pD3DCompile compile = function_in("d3dcompiler_47.dll", "D3DCompile");
    char profile[16];
    ID3DBlob *code = NULL;
    snprintf(profile, sizeof profile, "%s_5_1", job->stage);
    return compile(job->text, job->size, job->file, NULL, NULL, job->entry, profile, D3DCOMPILE_ENABLE_STRICTNESS, 0, &code, errors);
}

static HRESULT dxc(const Job *job, ID3DBlob **errors) {
    HRESULT(WINAPI *create)(const GUID *, const GUID *, void **) = function_in("dxcompiler.dll", "DxcCreateInstance");
    WCHAR entry[64], profile[16];
    swprintf(entry, 64, L"%hs", job->entry);
    swprintf(profile, 16, L"%hs_6_0", job->stage);
    LPCWSTR arguments[] = {L"-E", entry, L"-T", profile, L"-HV", L"2018", L"-no-warnings", L"-Ges"};
    DxcBuffer source = {job->text, job->size, CP_UTF8};
    void *compiler, *result;
    HRESULT status = create(&DXC_COMPILER, &I_DXC_COMPILER_3, &compiler);
    if (FAILED(status)) return status;
    status = METHOD(compiler, 3, DxcBuffer *, LPCWSTR *, UINT32, void *, const GUID *, void **)(
        compiler, &source, arguments, ARRAYSIZE(arguments), NULL, &I_DXC_RESULT, &result);
    if (FAILED(status)) return status;
    METHOD(result, 3, HRESULT *)(result, &status);
    METHOD(result, 5, ID3DBlob **)(result, errors);
    return status;
}

int main(void) {
    struct { const char *name; HRESULT (*compile)(const Job *, ID3DBlob **); DWORD slowest; } compilers[] = {{"FXC", fxc}, {"DXC", dxc}};
    static Job job;
    int passed = 0, failed = 0;
    while (scanf("%259s %63s %3s", job.file, job.entry, job.stage) == 3) {
        FILE *file = fopen(job.file, "rb");
        if (!file) return 2;
        job.size = fread(job.text, 1, sizeof job.text, file);
        fclose(file);
        for (int at = 0; at < 2; at++) {
            ID3DBlob *errors = NULL;
            DWORD began = GetTickCount();
            HRESULT status = compilers[at].compile(&job, &errors);
            DWORD taken = GetTickCount() - began;
            compilers[at].slowest = max(compilers[at].slowest, taken);
            if (taken > 3000) printf("%s takes %s %lu ms\n", job.file, compilers[at].name, taken);
            SUCCEEDED(status) ? passed++ : failed++;
            if (SUCCEEDED(status)) continue;
            printf("%s %s fails in %s (%lx)\n", job.file, job.entry, compilers[at].name, status);
            if (errors) printf("%.*s\n", (int)min(ID3D10Blob_GetBufferSize(errors), 1500), (char *)ID3D10Blob_GetBufferPointer(errors));
            fflush(stdout);
        }
    }
    printf("The slowest took %lu ms in FXC and %lu ms in DXC.\n%d passed, %d failed\n", compilers[0].slowest, compilers[1].slowest, passed, failed);
    return failed || !passed;
}
