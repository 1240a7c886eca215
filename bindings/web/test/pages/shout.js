hy.registerTransform("shout", "string", (text) => `${text}!`);
