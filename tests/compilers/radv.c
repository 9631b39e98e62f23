// Compiles the SPIR-V of a loop, from standard input, and prints some of the driver's statistics.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan.h>

#define CHECK(call) if ((call) < 0) return printf(" %s failed\n", #call), 1

int main(void) {
    VkInstance instance;
    VkApplicationInfo application = {VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_2};
    CHECK(vkCreateInstance(&(VkInstanceCreateInfo){VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, .pApplicationInfo = &application}, NULL, &instance));
    VkPhysicalDevice gpu;
    CHECK(vkEnumeratePhysicalDevices(instance, &(uint32_t){1}, &gpu));
    VkPhysicalDevicePipelineExecutablePropertiesFeaturesKHR features = {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PIPELINE_EXECUTABLE_PROPERTIES_FEATURES_KHR, NULL, VK_TRUE};
    VkDeviceQueueCreateInfo queue = {VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &(float){1}};
    const char *extension = VK_KHR_PIPELINE_EXECUTABLE_PROPERTIES_EXTENSION_NAME;
    VkDevice device;
    CHECK(vkCreateDevice(gpu, &(VkDeviceCreateInfo){VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, &features, 0, 1, &queue, 0, NULL, 1, &extension}, NULL, &device));

    // The loop's own bindings, of which the third and sixth are uniform, and the reference orbit's three textures and its uniform.
    VkDescriptorSetLayout sets[2];
    for (int set = 0; set < 2; set++) {
        VkDescriptorSetLayoutBinding bindings[7];
        for (int at = 0; at < 7; at++) {
            VkDescriptorType type = at % 3 == 2 ? VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER : VK_DESCRIPTOR_TYPE_STORAGE_BUFFER;
            if (set == 1) type = at < 3 ? VK_DESCRIPTOR_TYPE_STORAGE_IMAGE : VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER;
            bindings[at] = (VkDescriptorSetLayoutBinding){at, type, 1, VK_SHADER_STAGE_COMPUTE_BIT};
        }
        CHECK(vkCreateDescriptorSetLayout(device, &(VkDescriptorSetLayoutCreateInfo){VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, NULL, 0, 7, bindings}, NULL, &sets[set]));
    }
    static uint32_t code[1 << 20];
    size_t bytes = fread(code, 1, sizeof code, stdin);
    VkComputePipelineCreateInfo info = {VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO, NULL, VK_PIPELINE_CREATE_CAPTURE_STATISTICS_BIT_KHR,
                                        {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, .stage = VK_SHADER_STAGE_COMPUTE_BIT, .pName = "main"}};
    CHECK(vkCreatePipelineLayout(device, &(VkPipelineLayoutCreateInfo){VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, NULL, 0, 2, sets}, NULL, &info.layout));
    CHECK(vkCreateShaderModule(device, &(VkShaderModuleCreateInfo){VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, NULL, 0, bytes, code}, NULL, &info.stage.module));
    VkPipelineExecutableInfoKHR executable = {VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_INFO_KHR};
    CHECK(vkCreateComputePipelines(device, VK_NULL_HANDLE, 1, &info, NULL, &executable.pipeline));

    VkPipelineExecutableStatisticKHR statistics[64];
    uint32_t count = 64;
    for (int at = 0; at < 64; at++) statistics[at] = (VkPipelineExecutableStatisticKHR){VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_STATISTIC_KHR};
    CHECK(((PFN_vkGetPipelineExecutableStatisticsKHR)vkGetDeviceProcAddr(device, "vkGetPipelineExecutableStatisticsKHR"))(device, &executable, &count, statistics));
    for (uint32_t at = 0; at < count; at++) {
        const char *name = statistics[at].name;
        if (!strcmp(name, "VGPRs") || !strcmp(name, "Spilled VGPRs") || !strcmp(name, "Subgroups per SIMD") || !strcmp(name, "Instructions"))
            printf("  %s %lu", name, (unsigned long)statistics[at].value.u64);
    }
    puts("");
}
