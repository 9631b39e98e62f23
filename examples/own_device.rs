//! Renders a deep zoom to `deep.png`, on a wgpu device that this program owns.

use douady::{Renderer, Scene, wgpu};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapter = pollster::block_on(instance.request_adapter(&Default::default()))?;
    let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;

    // Devices and queues are shared handles, so this program can go on using its own.
    let mut renderer = Renderer::with_device(device.clone(), queue.clone());
    let scene = Scene::default().with("center", "i")?.with("zoom", "1e1000")?.with("size", "640x360")?;
    renderer.render(&scene)?.save("deep.png")?;
    println!("drawn on the {}", renderer.description());
    Ok(())
}
